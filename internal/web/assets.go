package web

import (
	"crypto/sha256"
	"embed"
	"encoding/hex"
	"io/fs"
	"path"
	"sync"
)

//go:embed assets templates
var embedded embed.FS

var assetTypes = map[string]string{
	".css": "text/css; charset=utf-8",
	".js":  "text/javascript; charset=utf-8",
	".svg": typeSVG,
}

// assetsVersion is a short hash of all assets. It is part of their addresses, so
// a browser may keep them for ever and still gets new ones after an upgrade.
var assetsVersion = sync.OnceValue(func() string {
	hash := sha256.New()
	for _, name := range assetNames() {
		content, _ := embedded.ReadFile(name) // it was just listed
		hash.Write(content)
	}

	return hex.EncodeToString(hash.Sum(nil)[:5])
})

// assetNames returns names such as "assets/rondo.css".
func assetNames() []string {
	names, _ := fs.Glob(embedded, "assets/*") // the pattern is valid
	return names
}

// serveAsset answers /assets/NAME.
func (r *request) serveAsset() (response, error) {
	content, err := embedded.ReadFile("assets/" + r.name)
	if err != nil {
		return response{}, errNotFound
	}

	answer := response{contentType: assetTypes[path.Ext(r.name)], body: content}
	if r.param("v") == assetsVersion() {
		answer.header = map[string]string{"Cache-Control": "private, max-age=31536000, immutable"}
	}

	return answer, nil
}

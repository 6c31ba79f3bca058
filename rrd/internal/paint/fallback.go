package paint

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"golang.org/x/image/font/sfnt"
)

// Fonts for Chinese, Japanese and Korean are too large to embed, so a character
// that ours lacks is looked for in the machine's. These are the starts of their
// file names, best first.
var fallbackNames = [...]string{
	"notosanscjk-regular", "notosanscjk", "sourcehansans", "wqy-", "droidsansfallback",
	"pingfang", "hiragino sans", "applesdgothic", "ipag", "vl-gothic", "nanumgothic.",
	"arial unicode", "dejavusans.", "notosansthai-regular", "unifont.",
}

var fontFolders = [...]string{"/usr/share/fonts", "/usr/local/share/fonts", "/System/Library/Fonts", "/Library/Fonts"}

// fontFiles returns the paths of the machine's fonts.
func fontFiles() []string {
	var files []string

	collect := func(path string, _ fs.DirEntry, _ error) error { // an unreadable folder has no fonts
		switch strings.ToLower(filepath.Ext(path)) {
		case ".ttf", ".ttc", ".otf":
			files = append(files, path)
		}

		return nil
	}

	for _, folder := range fontFolders {
		_ = filepath.WalkDir(folder, collect) // collect never fails
	}

	return files
}

// fallbackFaces keeps at most one file open for each name, from the first
// missing character on.
var fallbackFaces = sync.OnceValue(func() (faces []*sfnt.Font) {
	files := fontFiles()

	for _, name := range fallbackNames {
		at := slices.IndexFunc(files, func(path string) bool {
			return strings.HasPrefix(strings.ToLower(filepath.Base(path)), name)
		})
		if at < 0 {
			continue
		}

		if face := openFace(files[at]); face != nil {
			faces = append(faces, face)
		}
	}

	return faces
})

// openFace returns nil if the file is no usable font. Otherwise the file stays open.
func openFace(path string) *sfnt.Font {
	file, err := os.Open(path)
	if err != nil {
		return nil
	}

	if collection, err := sfnt.ParseCollectionReaderAt(file); err == nil {
		if face, err := collection.Font(0); err == nil {
			return face
		}
	}

	file.Close()

	return nil
}

func has(face *sfnt.Font, r rune) bool {
	index, _ := face.GlyphIndex(nil, r)
	return index != 0
}

// faceFor returns the first font that has r; ours has a box for what none has.
func faceFor(r rune, bold bool) (face *sfnt.Font, embedded bool) {
	switch {
	case bold && has(boldFace(), r):
		return boldFace(), true
	case has(regularFace(), r):
		return regularFace(), true
	}

	for _, face := range fallbackFaces() {
		if has(face, r) {
			return face, false
		}
	}

	return regularFace(), true
}

package web

import (
	"cmp"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/klauspost/compress/gzip"
)

const (
	typeHTML = "text/html; charset=utf-8"
	typeText = "text/plain; charset=utf-8"
	typeCSV  = "text/csv; charset=utf-8"
	typeJSON = "application/json"
	typePDF  = "application/pdf"
	typePNG  = "image/png"
	typeSVG  = "image/svg+xml"
)

// minCompressedSize is the smallest body, in bytes, that is worth compressing.
const minCompressedSize = 1024

// response is a whole answer. Nothing is sent until it is complete, so a client
// never takes the first half of a failed answer for a good one.
type response struct {
	status      int // zero means 200
	contentType string
	header      map[string]string
	body        []byte
}

// compressors are reused because each holds large tables.
var compressors = sync.Pool{New: func() any {
	compressor, _ := gzip.NewWriterLevel(nil, gzip.BestSpeed) // the level is valid
	return compressor
}}

// send ignores errors in writing, which only mean that the client has left.
func (answer response) send(w http.ResponseWriter, incoming *http.Request) {
	status := cmp.Or(answer.status, http.StatusOK)

	header := w.Header()
	header.Set("Content-Type", answer.contentType)
	header.Set("Cache-Control", "no-cache, private")
	header.Set("Vary", "Accept-Encoding")

	for name, value := range answer.header {
		header.Set(name, value)
	}

	acceptsGzip := strings.Contains(incoming.Header.Get("Accept-Encoding"), "gzip")
	if !acceptsGzip || !answer.worthCompressing() {
		header.Set("Content-Length", strconv.Itoa(len(answer.body)))
		w.WriteHeader(status)
		_, _ = w.Write(answer.body)

		return
	}

	header.Set("Content-Encoding", "gzip")
	w.WriteHeader(status)

	compressor := compressors.Get().(*gzip.Writer)
	defer compressors.Put(compressor)

	compressor.Reset(w)
	_, _ = compressor.Write(answer.body)
	_ = compressor.Close()
}

func (answer response) worthCompressing() bool {
	alreadyCompressed := answer.contentType == typePNG || answer.contentType == typePDF
	return !alreadyCompressed && len(answer.body) >= minCompressedSize
}

// cacheHeader lets a browser keep a response for a while.
func cacheHeader(lifetime time.Duration) map[string]string {
	return map[string]string{"Cache-Control": fmt.Sprintf("private, max-age=%d", int(lifetime.Seconds()))}
}

package http

import (
	"compress/gzip"
	"crypto/tls"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/testing/testcert"
)

func handle(w http.ResponseWriter, r *http.Request) {
	switch r.URL.Path {
	case "/move":
		http.Redirect(w, r, r.FormValue("to"), http.StatusFound)
	case "/loop":
		http.Redirect(w, r, "/loop", http.StatusFound)
	case "/stall":
		w.(http.Flusher).Flush()
		<-r.Context().Done()
	case "/short":
		w.Header().Set("Content-Length", "100")
		fmt.Fprint(w, "12")
	case "/packed":
		w.Header().Set("Content-Encoding", "gzip")
		packer := gzip.NewWriter(w)
		_, _ = packer.Write(make([]byte, 100_000))
		packer.Close()
	default:
		body, _ := io.ReadAll(r.Body)
		w.WriteHeader(http.StatusTeapot)
		fmt.Fprintf(w, "%s key=%s referer=%s body=%s", r.Method, r.Header.Get("X-Key"), r.Referer(), body)
	}
}

func serve(t *testing.T) string {
	server := httptest.NewServer(http.HandlerFunc(handle))
	t.Cleanup(server.Close)
	return server.URL
}

func TestRequestsAndRedirections(t *testing.T) {
	here := serve(t)
	elsewhere := serve(t)
	key := http.Header{"x-key": {"k"}}

	for want, request := range map[string]Request{
		"418 PUT key=k referer= body=b": {Method: "PUT", URL: here, Header: key, Body: []byte("b")},
		"418 GET key=k referer= body=":  {URL: here + "/move?to=/", Header: key},
		"418 GET key= referer= body=":   {URL: here + "/move?to=" + elsewhere, Header: key},
		"302 ":                          {Method: "HEAD", URL: here + "/move?to=/", NoRedirect: true},
	} {
		got, err := Do(t.Context(), request)
		if err != nil || fmt.Sprintf("%d %s", got.Status, got.Body) != want {
			t.Errorf("got %+v, %v, want %s", got, err, want)
		}
	}
}

func TestErrorsNameTheCauseAndNoSecret(t *testing.T) {
	here := strings.Replace(serve(t), "//", "//user:s3cret@", 1)
	for want, request := range map[string]Request{
		"must look like":            {URL: "127.0.0.1/s3cret"},
		"more than 10 redirections": {URL: here + "/loop?s3cret"},
		"within 50ms":               {URL: here + "/stall?s3cret", Timeout: 50 * time.Millisecond},
		"broke off":                 {URL: here + "/short"},
		"limit of 5000 bytes":       {URL: here + "/packed", MaxSize: 5000},
		"invalid header":            {URL: here, Header: http.Header{"X-Key": {"s3cret\r\nX: y"}}},
	} {
		_, err := Do(t.Context(), request)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestTLSAndTiming(t *testing.T) {
	cert := testcert.New(t, time.Now().Add(time.Hour))
	server := httptest.NewUnstartedServer(http.HandlerFunc(handle))
	server.TLS = cert.Server()
	server.EnableHTTP2 = true
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()

	if _, err := Do(t.Context(), Request{URL: server.URL}); err == nil || !strings.Contains(err.Error(), "certificate") {
		t.Errorf("an unknown authority gave %v", err)
	}

	got, err := Do(t.Context(), Request{URL: server.URL, TLS: &tls.Config{RootCAs: cert.Pool}})
	if err != nil {
		t.Fatal(err)
	}

	if d := got.Timing; d.DNS != 0 || d.Connect <= 0 || d.TLS <= 0 || d.Connect+d.TLS > d.FirstByte || d.FirstByte > d.Total {
		t.Errorf("timing %+v", d)
	}
}

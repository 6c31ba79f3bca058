package http_test

import (
	"context"
	"fmt"
	"log"
	nethttp "net/http"
	"net/http/httptest"

	"github.com/rondo-rrd/rondo/collectors/http"
)

func Example() {
	server := httptest.NewServer(nethttp.HandlerFunc(func(w nethttp.ResponseWriter, _ *nethttp.Request) {
		fmt.Fprint(w, "Active connections: 42")
	}))
	defer server.Close()

	response, err := http.Do(context.Background(), http.Request{URL: server.URL + "/status"})
	if err != nil {
		log.Fatal(err)
	}

	fmt.Println(response.Status, string(response.Body))
	// Output: 200 Active connections: 42
}

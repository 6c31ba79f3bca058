package logfile_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/rondo-rrd/rondo/collectors/logfile"
)

func Example() {
	dir, err := os.MkdirTemp("", "logfile")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	path := filepath.Join(dir, "app.log")
	write := func(text string) {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			log.Fatal(err)
		}
	}

	write("one\n")

	first, err := logfile.Read(context.Background(), logfile.Request{Path: path, FromStart: true})
	if err != nil {
		log.Fatal(err)
	}

	// The log gains a line, is rotated, and gains another.
	write("one\ntwo\n")
	if err := os.Rename(path, path+".1"); err != nil {
		log.Fatal(err)
	}
	write("three\n")

	second, err := logfile.Read(context.Background(), logfile.Request{Path: path, After: first.Position})
	if err != nil {
		log.Fatal(err)
	}

	fmt.Println(first.Lines, second.Lines)
	// Output: [one] [two three]
}

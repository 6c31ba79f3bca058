package textfile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestDecode(t *testing.T) {
	for name, raw := range map[string]string{
		"clean":             "aü\nb\n",
		"BOM and CRLF":      "\xef\xbb\xbfaü\r\nb\r\n",
		"CR":                "aü\rb\r",
		"Latin-1":           "a\xfc\nb\n",
		"UTF-16LE":          "\xff\xfea\x00\xfc\x00\r\x00\n\x00b\x00\n\x00",
		"UTF-16BE":          "\xfe\xff\x00a\x00\xfc\x00\n\x00b\x00\n",
		"unmarked UTF-16LE": "a\x00\xfc\x00\n\x00b\x00\n\x00",
		"unmarked UTF-16BE": "\x00a\x00\xfc\x00\n\x00b\x00\n",
	} {
		if got := Decode([]byte(raw)); got != "aü\nb\n" {
			t.Errorf("%s: got %q", name, got)
		}
	}
}

func TestReadRefusesPastTheLimit(t *testing.T) {
	path := filepath.Join(t.TempDir(), "big")
	if err := os.WriteFile(path, []byte("12345"), 0o600); err != nil {
		t.Fatal(err)
	}

	if _, err := Read(path, 4); err == nil || !strings.Contains(err.Error(), "limit of 4 bytes") {
		t.Errorf("got %v", err)
	}
}

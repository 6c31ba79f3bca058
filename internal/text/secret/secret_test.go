package secret

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestValueNeverShows(t *testing.T) {
	value := New("hunter2")
	holder := struct{ Open, closed Value }{value, value}
	encoded, _ := json.Marshal(holder)
	if text := fmt.Sprintf("%s %q %x %v %+v %#v %s", value, value, value, holder, holder, holder, encoded); strings.Contains(text, "hunter2") {
		t.Error(text)
	}

	if value.Reveal() != "hunter2" || Redact("hunter2") != "hunter2" || !(Value{}).IsZero() {
		t.Error("New must keep the text, and not register it")
	}
}

func TestRedaction(t *testing.T) {
	const password = `p@ss "wörd"`

	Hide(password)
	Hide(password[:4])
	Hide("secret")
	Hide("ab")
	failure := fmt.Errorf("GET /?key=%s: %q is wrong: %w", url.QueryEscape(password), password, fs.ErrPermission)
	const want = `GET /?key=[secret]: "[secret]" is wrong: permission denied`

	if clean := RedactError(RedactError(failure)); clean.Error() != want || !errors.Is(clean, fs.ErrPermission) {
		t.Errorf("got %v", clean)
	}

	var out strings.Builder
	log := slog.New(slog.NewJSONHandler(&out, &slog.HandlerOptions{ReplaceAttr: RedactAttr}))
	log.With("a", password).Info("tab "+password, "error", failure, "list", []string{password}, "raw", []byte(password), slog.Group("g", "b", password))
	fmt.Fprint(RedactWriter(&out), password)

	if text := out.String(); strings.Count(text, Mask) != 8 || !strings.Contains(text, "tab ") {
		t.Error(text)
	}
}

func TestLookup(t *testing.T) {
	dir := t.TempDir()
	for name, content := range map[string]string{"file": "\xef\xbb\xbffrom file\r\n", "C": "from systemd", "empty": "\n"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}

	t.Setenv("A", "from variable")
	t.Setenv("B_FILE", filepath.Join(dir, "file"))
	t.Setenv("CREDENTIALS_DIRECTORY", dir)
	t.Setenv("D_FILE", filepath.Join(dir, "empty"))

	for name, want := range map[string]string{"A": "from variable", "B": "from file", "C": "from systemd"} {
		if value, err := Lookup(name); err != nil || value.Reveal() != want || Redact(want) != Mask {
			t.Errorf("%s: got %q, %v", name, value.Reveal(), err)
		}
	}

	for name, want := range map[string]string{"D": "is empty", "UNSET_ONE": "UNSET_ONE is not set", "../C": "the name of a secret"} {
		if _, err := Lookup(name); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", name, err, want)
		}
	}
}

// Package secret holds passwords and communities such that they cannot be
// printed by accident, and blanks them out of text that leaves the process.
package secret

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"strings"

	"github.com/rondo-rrd/rondo/internal/files/textfile"
)

// Mask is what is shown in place of a secret.
const Mask = "[secret]"

const maxFileSize = 1 << 20

// Value is a secret. However it is formatted, logged or encoded, it shows as
// Mask. The zero Value is empty.
type Value struct {
	// Where a Value is an unexported field of another struct, fmt does not call its
	// methods but prints its content. Of a pointer, it prints only the address.
	text *string
}

// New wraps text. Redact does not learn of it: a community such as "public",
// typed into a script, must not blank that word everywhere.
func New(text string) Value { return Value{text: &text} }

// Reveal returns the secret itself.
func (v Value) Reveal() string {
	if v.text == nil {
		return ""
	}
	return *v.text
}

// IsZero reports whether the secret is empty.
func (v Value) IsZero() bool { return v.Reveal() == "" }

func (Value) String() string { return Mask }

// Format implements fmt.Formatter.
func (Value) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, Mask) }

// LogValue implements slog.LogValuer.
func (Value) LogValue() slog.Value { return slog.StringValue(Mask) }

// MarshalText implements encoding.TextMarshaler.
func (Value) MarshalText() ([]byte, error) { return []byte(Mask), nil }

// UnmarshalTOML reads a secret in the configuration file: a string, or
// { secret = "NAME" } for what Lookup finds.
func (v *Value) UnmarshalTOML(data any) (err error) {
	if text, ok := data.(string); ok {
		*v = Hide(text)
		return nil
	}

	if table, ok := data.(map[string]any); ok && len(table) == 1 {
		if name, ok := table["secret"].(string); ok {
			*v, err = Lookup(name)
			return err
		}
	}

	return errors.New(`expected a string, or { secret = "NAME" }`)
}

// Lookup finds a named secret in the environment variable NAME, in the file
// that NAME_FILE names, or in the file NAME among systemd's credentials.
func Lookup(name string) (Value, error) {
	if name == "" || strings.ContainsAny(name, "/=\x00") {
		return Value{}, errors.New("the name of a secret is that of an environment variable, such as CORE_COMMUNITY")
	}

	if text := os.Getenv(name); text != "" {
		return Hide(text), nil
	}

	if path := os.Getenv(name + "_FILE"); path != "" {
		return fromFile(name, path)
	}

	if dir := os.Getenv("CREDENTIALS_DIRECTORY"); dir != "" {
		value, err := fromFile(name, filepath.Join(dir, name))
		if !errors.Is(err, fs.ErrNotExist) {
			return value, err
		}
	}

	return Value{}, fmt.Errorf("the secret %[1]s is not set: "+
		"put it in the environment variable %[1]s, or in a file named by %[1]s_FILE", name)
}

func fromFile(name, path string) (Value, error) {
	text, err := textfile.Read(path, maxFileSize)
	if err != nil {
		return Value{}, fmt.Errorf("reading the secret %s: %w", name, err)
	}

	text = strings.TrimRight(text, "\n")
	if text == "" {
		return Value{}, fmt.Errorf("reading the secret %s: %s is empty", name, path)
	}

	return Hide(text), nil
}

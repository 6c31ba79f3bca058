package config

import (
	"errors"
	"fmt"
	"strings"

	"github.com/BurntSushi/toml"
)

// keyStep checks one key of a table, and fills in what follows from it.
type keyStep struct {
	key string
	run func() error
}

// resolveTable runs steps in order, up to the first that fails.
func (f file) resolveTable(table string, steps []keyStep) error {
	for _, step := range steps {
		if err := step.run(); err != nil {
			return f.keyError(toml.Key{table, step.key}, err)
		}
	}

	return nil
}

// keyError returns an error such as "rondo.toml:7: web.listen: CAUSE".
func (f file) keyError(key toml.Key, cause error) error {
	return f.errorAt(key, fmt.Errorf("%s: %w", key, cause))
}

// errorAt puts the file and the line of a key before an error.
func (f file) errorAt(key toml.Key, err error) error {
	if line, found := f.lineOf(key); found {
		return fmt.Errorf("%s:%d: %w", f.path, line, err)
	}

	return fmt.Errorf("%s: %w", f.path, err)
}

// lineOf searches the text for a key, since the decoder does not tell its line.
func (f file) lineOf(key toml.Key) (number int, found bool) {
	dropBlanksAndQuotes := strings.NewReplacer(" ", "", "\t", "", `"`, "", "'", "")
	wanted := strings.Join(key, ".")
	tablePrefix := "" // such as "web."

	for i, line := range strings.Split(f.text, "\n") {
		name, _, _ := strings.Cut(dropBlanksAndQuotes.Replace(line), "=")

		if strings.HasPrefix(name, "[") {
			name, _, _ = strings.Cut(strings.TrimLeft(name, "["), "]")
			tablePrefix = name + "."
		} else {
			name = tablePrefix + name
		}

		// As for web.listen in the line: web = { listen = ":80" }
		inInlineTable := strings.HasPrefix(wanted, name+".") && strings.Contains(line, "{")

		if name == wanted || inInlineTable {
			return i + 1, true
		}
	}

	return 0, false
}

// decodeError puts an error of the TOML decoder in the form of all others.
func (f file) decodeError(err error) error {
	var failed toml.ParseError
	if !errors.As(err, &failed) {
		return fmt.Errorf("%s: %s", f.path, strings.TrimPrefix(err.Error(), "toml: "))
	}

	message := failed.Message

	// The parser's words may quote the value. Those about { secret = "NAME" } do not.
	isSecret := strings.HasSuffix(failed.LastKey, "password") || failed.LastKey == "cluster.token"
	if isSecret && !strings.Contains(message, "secret") {
		message = failed.LastKey + " must be a string in quotes"
	}

	return fmt.Errorf("%s:%d: %s", f.path, failed.Position.Line, message)
}

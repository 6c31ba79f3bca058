package config

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"

	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

// checkKey follows a key through the fields of Config. The decoder would pass
// over an unknown one, and take "Data" for "data".
func checkKey(kind reflect.Type, key toml.Key, found string) error {
	for depth, name := range key {
		if !isTable(kind) {
			return nil // the value checks what is inside it
		}

		fields := fieldsOf(kind)
		kind = fields[name]
		if kind == nil {
			return fmt.Errorf("unknown key %q%s", key[:depth+1].String(), hint(name, fields))
		}
	}

	if expected := describe(kind, found); expected != "" {
		return fmt.Errorf("%s must be %s", key, expected)
	}

	return nil
}

func isTable(kind reflect.Type) bool {
	return kind.Kind() == reflect.Struct && !reflect.PointerTo(kind).Implements(reflect.TypeFor[toml.Unmarshaler]())
}

func fieldsOf(table reflect.Type) map[string]reflect.Type {
	fields := map[string]reflect.Type{}
	for _, field := range reflect.VisibleFields(table) {
		if name := field.Tag.Get("toml"); name != "" && name != "-" {
			fields[name] = field.Type
		}
	}

	return fields
}

// hint also knows a right name in the wrong place.
func hint(name string, fields map[string]reflect.Type) string {
	top := fieldsOf(reflect.TypeFor[Config]())
	if kind := top[name]; kind != nil && !isTable(kind) {
		return "; it belongs at the top, before the first [table]"
	}

	var homes []string
	for _, table := range slices.Backward(slices.Sorted(maps.Keys(top))) {
		if isTable(top[table]) && fieldsOf(top[table])[name] != nil {
			homes = append(homes, "["+table+"]")
		}
	}

	if homes != nil {
		return "; it belongs under " + strings.Join(homes, " or ")
	}

	return suggest.Hint(name, slices.Sorted(maps.Keys(fields)))
}

// describe says what a value should be, or nothing if found is right.
func describe(kind reflect.Type, found string) string {
	switch {
	case isTable(kind) && found != "Hash":
		return "a [table]"
	case kind.Kind() == reflect.String && found != "String":
		return "a string in quotes"
	case kind.Kind() == reflect.Slice && found != "Array":
		return `a list, such as ["a", "b"]`
	}

	return ""
}

func (f file) decodeError(err error) error {
	var failed toml.ParseError
	if !errors.As(err, &failed) {
		return fmt.Errorf("%s: %s", f.path, strings.TrimPrefix(err.Error(), "toml: "))
	}

	message := failed.Message
	private := strings.HasSuffix(failed.LastKey, "password") || failed.LastKey == "cluster.token"
	if private && !strings.Contains(message, "secret") {
		message = failed.LastKey + " must be a string in quotes" // the parser's words may quote it
	}

	return fmt.Errorf("%s:%d: %s", f.path, failed.Position.Line, message)
}

// errorAt adds the line of a key, which the decoder does not tell.
func (f file) errorAt(key toml.Key, err error) error {
	plain := strings.NewReplacer(" ", "", "\t", "", `"`, "", "'", "")
	wanted := strings.Join(key, ".")
	table := ""

	for i, line := range strings.Split(f.text, "\n") {
		name, _, _ := strings.Cut(plain.Replace(line), "=")
		if header, ok := strings.CutPrefix(name, "["); ok {
			name, _, _ = strings.Cut(strings.TrimPrefix(header, "["), "]")
			table = name + "."
		} else {
			name = table + name
		}

		if name == wanted || (strings.HasPrefix(wanted, name+".") && strings.Contains(line, "{")) {
			return fmt.Errorf("%s:%d: %w", f.path, i+1, err)
		}
	}

	return fmt.Errorf("%s: %w", f.path, err)
}

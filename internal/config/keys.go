package config

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"

	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

// checkKey follows a key through the fields of a table, and checks its name and
// its TOML type, such as "String". The decoder would pass over an unknown key, and
// take "Data" for "data".
func checkKey(goType reflect.Type, key toml.Key, tomlType string) error {
	for depth, name := range key {
		if !isTable(goType) {
			return nil // such a value checks what is inside it
		}

		fields := fieldsOf(goType)

		goType = fields[name]
		if goType == nil {
			return fmt.Errorf("unknown key %q%s", key[:depth+1].String(), hint(name, fields))
		}
	}

	switch {
	case isTable(goType) && tomlType != "Hash":
		return fmt.Errorf("%s must be a [table]", key)
	case goType.Kind() == reflect.String && tomlType != "String":
		return fmt.Errorf("%s must be a string in quotes", key)
	case goType.Kind() == reflect.Slice && tomlType != "Array":
		return fmt.Errorf(`%s must be a list, such as ["a", "b"]`, key)
	default:
		return nil
	}
}

// isTable is false for a struct that decodes itself, such as a secret.
func isTable(goType reflect.Type) bool {
	decodesItself := reflect.PointerTo(goType).Implements(reflect.TypeFor[toml.Unmarshaler]())
	return goType.Kind() == reflect.Struct && !decodesItself
}

// fieldsOf returns the types of a table's fields, by their keys.
func fieldsOf(table reflect.Type) map[string]reflect.Type {
	fields := map[string]reflect.Type{}

	for _, field := range reflect.VisibleFields(table) {
		if name := field.Tag.Get("toml"); name != "" && name != "-" {
			fields[name] = field.Type
		}
	}

	return fields
}

// hint returns the end of the error for an unknown key: where a key of that name
// belongs, or else which of the fields may have been meant.
func hint(name string, fields map[string]reflect.Type) string {
	top := fieldsOf(reflect.TypeFor[Config]())
	if goType := top[name]; goType != nil && !isTable(goType) {
		return "; it belongs at the top, before the first [table]"
	}

	var tables []string

	// Backwards, so that [web] comes first: it is the one that most people have.
	for _, table := range slices.Backward(slices.Sorted(maps.Keys(top))) {
		if isTable(top[table]) && fieldsOf(top[table])[name] != nil {
			tables = append(tables, "["+table+"]")
		}
	}

	if len(tables) > 0 {
		return "; it belongs under " + strings.Join(tables, " or ")
	}

	return suggest.Hint(name, slices.Sorted(maps.Keys(fields)))
}

package main

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
)

const modulePath = "github.com/rondo-rrd/rondo/"

// goNames lists the exported names of the public packages with their types, such
// as "rrd: func Open(string, rrd.Options) (*rrd.File, error)".
func goNames(t *testing.T) []string {
	// The compiler has written down each package's exported names already.
	listing := testpeer.Run(t, "go", "list", "-export", "-f", "{{.ImportPath}} {{.Export}}",
		modulePath+"rrd/...", modulePath+"collectors/...", modulePath+"scheduler/...", modulePath+"script/...", modulePath+"examples")

	exportFiles := map[string]string{}

	for line := range strings.Lines(listing) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		if !strings.Contains(path, "/internal/") {
			exportFiles[path] = file
		}
	}

	packages := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(exportFiles[path])
	})

	var names []string

	for path := range exportFiles {
		pkg, err := packages.Import(path)
		if err != nil {
			t.Fatal(err)
		}

		for _, name := range pkg.Scope().Names() {
			for _, line := range describeObject(pkg.Scope().Lookup(name)) {
				names = append(names, strings.TrimPrefix(path, modulePath)+": "+line)
			}
		}
	}

	return names
}

func describeObject(object types.Object) []string {
	if !object.Exported() {
		return nil
	}

	switch object := object.(type) {
	case *types.Const:
		return []string{fmt.Sprintf("const %s %s = %s", object.Name(), typeText(object.Type()), object.Val())}
	case *types.Func:
		return []string{"func " + object.Name() + signatureText(object.Signature())}
	case *types.TypeName:
		return describeType(object)
	}

	return []string{"var " + object.Name() + " " + typeText(object.Type())}
}

// describeType gives each field and method a line, so that more may be added. An
// interface is one line, since a new method would break those who implement it.
func describeType(object *types.TypeName) []string {
	name := object.Name()

	var lines []string

	switch underlying := object.Type().Underlying().(type) {
	case *types.Interface:
		line := "type " + name + " interface"
		for method := range underlying.Methods() {
			line += "; " + method.Name() + signatureText(method.Signature())
		}

		return []string{line}

	case *types.Struct:
		lines = append(lines, "type "+name+" struct")
		if types.Comparable(underlying) {
			lines = append(lines, "type "+name+" can be compared with ==")
		}

		for field := range underlying.Fields() {
			if field.Exported() {
				lines = append(lines, "field "+name+"."+field.Name()+" "+typeText(field.Type()))
			}
		}

	default:
		lines = append(lines, "type "+name+" "+typeText(underlying))
	}

	receivers := map[string]types.Type{name: object.Type(), "*" + name: types.NewPointer(object.Type())}
	for receiver, of := range receivers {
		for selection := range types.NewMethodSet(of).Methods() {
			method := selection.Obj().(*types.Func)
			if method.Exported() {
				lines = append(lines, "method ("+receiver+") "+method.Name()+signatureText(method.Signature()))
			}
		}
	}

	return lines
}

// typeText names packages without their folders, so that an internal one may move.
func typeText(of types.Type) string {
	if signature, ok := of.(*types.Signature); ok {
		return "func" + signatureText(signature)
	}

	return types.TypeString(of, (*types.Package).Name)
}

// signatureText leaves out the names of parameters, on which no caller depends.
func signatureText(signature *types.Signature) string {
	list := func(tuple *types.Tuple) string {
		var texts []string
		for variable := range tuple.Variables() {
			texts = append(texts, typeText(variable.Type()))
		}

		return "(" + strings.Join(texts, ", ") + ")"
	}

	text := list(signature.Params())
	if signature.Variadic() {
		text += "..."
	}

	if signature.Results().Len() > 0 {
		text += " " + list(signature.Results())
	}

	return text
}

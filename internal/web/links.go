package web

import (
	"fmt"
	"net/url"
	"path"
	"strings"
)

// links makes the addresses on a page.
type links struct {
	// root ends in a slash, or is empty: the prefix, or on a static site the way up to its top.
	root   string
	Static bool
}

// to returns the address of a path, with parameters as name and value. Empty ones are left out.
func (l links) to(name string, parameters ...string) string {
	parts := strings.Split(name, "/")
	for i, part := range parts {
		parts[i] = url.PathEscape(part)
	}

	query := url.Values{}
	for i := 0; i < len(parameters); i += 2 {
		if parameters[i+1] != "" {
			query.Add(parameters[i], parameters[i+1])
		}
	}

	return strings.TrimSuffix(l.root+strings.Join(parts, "/")+"?"+query.Encode(), "?")
}

// To is for templates.
func (l links) To(name string) string { return l.to(name) }

// Asset returns the address of a file in assets, which changes with their content.
func (l links) Asset(name string) string { return l.to("assets/"+name, "v", assetsVersion()) }

// Home returns the address of the overview.
func (l links) Home() string {
	if l.Static {
		return l.to(indexFile("", 1))
	}
	return l.root
}

// Search returns where the search form goes.
func (l links) Search() string {
	if l.Static {
		return l.to(searchFile)
	}
	return l.root
}

func (l links) group(name string, parameters ...string) string {
	if l.Static {
		return l.to(indexFile(groupFolder(name), 1))
	}
	return l.to("group/"+name, parameters...)
}

func (l links) view(file string) string {
	if l.Static {
		return l.to(viewFile(file))
	}
	return l.to("view/" + file)
}

// The names of a static site's files.

const searchFile = "search.html"

func groupFolder(name string) string { return path.Join("group", name) }

func indexFile(folder string, page int) string {
	if page > 1 {
		return path.Join(folder, fmt.Sprintf("index-%d.html", page))
	}
	return path.Join(folder, "index.html")
}

func viewFile(file string) string { return "view/" + strings.TrimSuffix(file, ".rrd") + ".html" }

func imageFile(file, kind string) string {
	return "graph/" + strings.TrimSuffix(file, ".rrd") + "-" + kind
}

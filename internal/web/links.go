package web

import (
	"fmt"
	"net/url"
	"path"
	"strings"
)

// links makes the addresses on a page, for the server or for a static site. Its
// exported names are for the templates.
type links struct {
	// root starts every address. On the server it is the prefix and a slash. On a
	// static site it is the way up from this page to the top, such as "../../".
	root   string
	Static bool
}

// query is the parameters of an address. Empty ones are left out.
type query map[string]string

// omitDefault keeps an address short, by making a parameter empty where it says nothing.
func omitDefault(value, defaultValue string) string {
	if value == defaultValue {
		return ""
	}

	return value
}

// To returns the address of a path.
func (l links) To(name string) string {
	parts := strings.Split(name, "/")
	for i, part := range parts {
		parts[i] = url.PathEscape(part)
	}

	return l.root + strings.Join(parts, "/")
}

// with returns the address of a path with parameters.
func (l links) with(name string, parameters query) string {
	values := url.Values{}
	for key, value := range parameters {
		if value != "" {
			values.Set(key, value)
		}
	}

	if len(values) == 0 {
		return l.To(name)
	}

	return l.To(name) + "?" + values.Encode()
}

// Asset returns the address of a file in assets.
func (l links) Asset(name string) string {
	return l.with("assets/"+name, query{"v": assetsVersion()})
}

// Home returns the address of the overview.
func (l links) Home() string {
	if l.Static {
		return l.To(indexFile("", 1))
	}

	return l.root
}

// Search returns where the search form goes.
func (l links) Search() string {
	if l.Static {
		return l.To(searchFile)
	}

	return l.root
}

// group returns the address of a group's page. A static site has only the day.
func (l links) group(name string, period preset) string {
	if l.Static {
		return l.To(indexFile(groupFolder(name), 1))
	}

	return l.with("group/"+name, query{"range": period.rangeParam()})
}

// detail returns the address of a database's page.
func (l links) detail(database string) string {
	if l.Static {
		return l.To(detailFile(database))
	}

	return l.To("view/" + database)
}

// detailOf returns the address of a database's page with a choice of sources and
// times, any of which may be empty. Only the server has such pages.
func (l links) detailOf(database, sources, from, to string) string {
	return l.with("view/"+database, query{"source": sources, "from": from, "to": to})
}

// sum returns the address of a sum's page. A static site ignores the times.
func (l links) sum(name, from, to string) string {
	if l.Static {
		return l.To(sumFile(name))
	}

	return l.with("sum/"+name, query{"from": from, "to": to})
}

// jobs returns the address of the jobs page, with a filter unless that is empty.
func (l links) jobs(filter string) string { return l.with("jobs", query{"q": filter}) }

// The rest of this file names the files of a static site.

const searchFile = "search.html"

func groupFolder(name string) string { return path.Join("group", name) }

func indexFile(folder string, pageNumber int) string {
	if pageNumber > 1 {
		return path.Join(folder, fmt.Sprintf("index-%d.html", pageNumber))
	}

	return path.Join(folder, "index.html")
}

func detailFile(database string) string {
	return "view/" + strings.TrimSuffix(database, ".rrd") + ".html"
}

func sumFile(name string) string { return "sum/" + name + ".html" }

func thumbnailFile(database string) string {
	return "graph/" + strings.TrimSuffix(database, ".rrd") + "-small.svg"
}

func imageFile(database string, period preset) string {
	return "graph/" + strings.TrimSuffix(database, ".rrd") + "-" + period.key() + ".png"
}

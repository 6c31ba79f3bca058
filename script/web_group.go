package script

import (
	"cmp"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/rondo-rrd/rondo/internal/web"
)

// groupNamePattern keeps a name fit for an address, and for a file of a static site.
var groupNamePattern = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$`)

func init() {
	register(func(b *binder) {
		s := b.script
		groups := &webGroups{}

		b.function("web.group", groups.declare)
		s.onLoaded(func() error {
			return web.DeclareSums(s.env.State, filepath.Base(s.path), groups.declared)
		})
	})
}

// webGroups collects the groups at the top of a script. They take the place of an
// earlier version's only once the script has loaded.
type webGroups struct{ declared []web.Sum }

func (g *webGroups) declare(c *call) int {
	if !c.script.loading {
		c.fail("call it at the top level of the script, and not in a job")
	}

	if c.GetTop() > 1 {
		c.fail("it takes one table, as in web.group{ name = ..., where = ... }")
	}

	c.arg(1).table()
	o := c.arg(1).options("name", "title", "where")

	name := o.get("name").text()
	if !groupNamePattern.MatchString(name) {
		o.get("name").fail("%.120q is not up to 100 letters, digits and . _ -, starting with a letter or a digit", name)
	}

	// Some file systems take "A.html" and "a.html" for one file.
	if slices.ContainsFunc(g.declared, func(other web.Sum) bool { return strings.EqualFold(other.Name, name) }) {
		o.get("name").fail("there already is a group %q", name)
	}

	g.declared = append(g.declared, web.Sum{
		Name:  name,
		Title: cmp.Or(o.get("title").caption(), name),
		Where: o.get("where").where().String(),
	})

	return 0
}

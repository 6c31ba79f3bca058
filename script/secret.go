package script

import (
	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/text/secret"
)

const secretClass = "rondo.Secret"

func init() {
	register(func(b *binder) {
		b.function("secret", lookUpSecret)
		b.function(secretClass+":reveal", func(c *call) int { return c.result(self[secret.Value](c).Reveal()) })
		b.function(secretClass+":__tostring", func(c *call) int { return c.result(secret.Mask) })

		b.function(secretClass+":__concat", func(c *call) int {
			return c.result(secret.New(c.arg(1).secret().Reveal() + c.arg(2).secret().Reveal()))
		})

		b.function(secretClass+":__eq", func(c *call) int {
			return c.result(lua.LBool(c.arg(1).secret().Reveal() == c.arg(2).secret().Reveal()))
		})
	})
}

func lookUpSecret(c *call) int {
	name := c.arg(1).text()
	if c.script.runtime.fakes != nil {
		return c.result(secret.New(name)) // tests run where the real ones are not to be had
	}

	value, err := secret.Lookup(name)
	c.check(err)

	return c.result(value)
}

package script

import (
	"github.com/rondo-rrd/rondo/internal/text/secret"
	"github.com/rondo-rrd/rondo/script/internal/lua51"
)

const secretClass = "rondo.Secret"

func init() {
	register(func(b *binder) {
		b.function("secret", lookUpSecret)
		b.function(secretClass+":reveal", secretReveal)
		b.function(secretClass+":__tostring", func(c *call) int { return c.result(secret.Mask) })
		b.function(secretClass+":__concat", secretConcat)
		b.function(secretClass+":__eq", secretEqual)
	})
}

func secretReveal(c *call) int {
	return c.result(self[secret.Value](c).Reveal())
}

// secretConcat makes "Bearer " .. token a secret too.
func secretConcat(c *call) int {
	left := c.arg(1).secret().Reveal()
	right := c.arg(2).secret().Reveal()

	size := len(left) + len(right)
	lua51.CheckSize(c.LState, size)

	joined := c.object(secretClass, secret.New(left+right))
	lua51.Charge(c.LState, joined, size)

	return c.result(joined)
}

func secretEqual(c *call) int {
	left := c.arg(1).secret().Reveal()
	right := c.arg(2).secret().Reveal()

	return c.result(left == right)
}

func lookUpSecret(c *call) int {
	name := c.arg(1).text()
	if c.script.underTest() {
		return c.result(secret.New(name)) // tests run where the real ones are not to be had
	}

	value, err := secret.Lookup(name)
	c.check(err)

	return c.result(value)
}

package script

import (
	"context"
	"path/filepath"
	"strings"
)

func init() {
	register(func(b *binder) {
		b.function("state.get", stateGet)
		b.function("state.set", stateSet)
		b.function("state.keys", stateKeys)
	})
}

// statePrefix gives each script keys of its own. It leaves out the folder, so
// that values stay with a script however its path is spelt.
func (s *Script) statePrefix() string { return "script/" + filepath.Base(s.path) + "/" }

// stateGet and stateSet keep the script's lock, so that no other job comes between
// a get and a set.
func stateGet(c *call) int {
	key := c.script.statePrefix() + c.arg(1).text()

	var value saved
	found, err := c.script.env.State.Get(key, &value)
	c.check(err)

	if !found {
		return c.result(c.Get(2)) // the caller's default
	}

	return c.result(value.restore(c))
}

func stateSet(c *call) int {
	key := c.script.statePrefix() + c.arg(1).text()
	value := c.arg(2)
	noteSideEffect(c.Context()) // a second run would start from other values

	if value.isNil() {
		c.check(c.script.env.State.Delete(key))
	} else {
		c.check(c.script.env.State.Set(key, save(value)))
	}

	return 0
}

func stateKeys(c *call) int {
	store := c.script.env.State
	own := c.script.statePrefix()
	prefix := c.arg(1).or("").text()

	keys := await(c, func(context.Context) ([]string, error) { return store.Keys(own + prefix) })
	for i, key := range keys {
		keys[i] = strings.TrimPrefix(key, own)
	}

	return c.result(keys)
}

package script

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/script/internal/lua51"
)

// call is one call of a binding from Lua. It holds the script's lock, except
// inside wait.
//
// Bindings do not return errors. fail and check raise a Lua error, which unwinds
// the binding by a panic that lua51 recovers, so the code after them does not run.
type call struct {
	*lua.LState
	script *Script
	name   string // of the function, for errors
}

// Context returns that of the run, which ends at the job's timeout.
func (c *call) Context() context.Context { return lua51.Context(c.LState) }

// now returns the time in the zone of the running job.
func (c *call) now() time.Time { return c.script.env.Now().In(c.zone()) }

func (c *call) zone() *time.Location { return c.script.zone(c.Context()) }

func (c *call) store() store.Store { return c.script.store(c.Context()) }

func (c *call) log() *slog.Logger { return c.script.logger(c.Context()) }

// fail raises a Lua error that starts with script, line and function.
func (c *call) fail(format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	if c.name != "" {
		message = c.name + ": " + message
	}

	c.RaiseError("%s", message)
}

// check raises err, unless it is nil.
func (c *call) check(err error) {
	if err == nil {
		return
	}

	if ctx := c.Context(); ctx.Err() != nil && errors.Is(err, ctx.Err()) {
		// "timed out after 5s" says more than "context deadline exceeded".
		c.fail("%s", strings.Replace(err.Error(), ctx.Err().Error(), context.Cause(ctx).Error(), 1))
	}

	c.fail("%v", err)
}

// wait lets the script's other jobs run while work blocks, and raises its
// error. work must not touch c or any Lua value, and must end when ctx does.
func (c *call) wait(work func(ctx context.Context) error) { c.check(c.try(work)) }

// try is like wait, but returns the error instead of raising it.
func (c *call) try(work func(ctx context.Context) error) error {
	ctx := c.Context()

	var err error
	c.script.withoutLock(func() { err = work(ctx) })

	return err
}

// await is wait for work that has a result.
func await[T any](c *call, work func(ctx context.Context) (T, error)) (result T) {
	c.wait(func(ctx context.Context) (err error) {
		result, err = work(ctx)
		return err
	})

	return result
}

// invoke calls a Lua function and returns its first result. Its errors pass through.
func (c *call) invoke(fn lua.LValue, args ...lua.LValue) lua.LValue {
	c.Push(fn)

	for _, arg := range args {
		c.Push(arg)
	}

	c.Call(len(args), 1)
	defer c.Pop(1)

	return c.Get(-1)
}

// result pushes values, converted by call.value, and returns their number. A
// binding ends with "return c.result(a, b)".
func (c *call) result(values ...any) int {
	for _, value := range values {
		c.Push(c.value(value))
	}
	return len(values)
}

// arg returns the argument at a position from 1.
func (c *call) arg(position int) input {
	return input{c: c, LValue: c.Get(position), position: position}
}

// argsFrom returns the arguments from a position on. If there are none, it returns
// the missing one at that position, so that reading it raises the usual error.
func (c *call) argsFrom(first int) []input {
	args := []input{c.arg(first)}
	for position := first + 1; position <= c.GetTop(); position++ {
		args = append(args, c.arg(position))
	}

	c.checkArgsSize()

	return args
}

// checkArgsSize refuses arguments that together pass the limit of a string. They
// may all be one long string, and are often joined later.
func (c *call) checkArgsSize() {
	size := 0
	for position := 1; position <= c.GetTop(); position++ {
		text, _ := c.Get(position).(lua.LString)
		size = min(size+len(text), lua51.MaxString+1)
	}

	lua51.CheckSize(c.LState, size)
}

// object wraps a Go value as userdata with the methods of a class.
func (c *call) object(class string, value any) *lua.LUserData {
	return &lua.LUserData{Value: value, Metatable: c.script.class(class), Env: c.Env}
}

// self returns the Go value of the object that a method was called on.
func self[T any](c *call) T {
	value, ok := unwrap[T](c.Get(1))
	if !ok {
		_, method, _ := strings.Cut(c.name, ":")
		c.fail("call it with a colon, as in x:%s(...)", method)
	}

	return value
}

// unwrap returns the Go value of an object, if it is a T.
func unwrap[T any](value lua.LValue) (inner T, ok bool) {
	if data, isData := value.(*lua.LUserData); isData {
		inner, ok = data.Value.(T)
	}
	return inner, ok
}

// counter returns an exact integer, as a Counter64 must be in Lua.
func (c *call) counter(n uint64) lua.LValue { return lua51.NewCounter(c.LState, n) }

// toCounter returns the value of an exact integer.
func toCounter(value lua.LValue) (uint64, bool) { return lua51.ToCounter(value) }

package script

import (
	"context"
	"path/filepath"

	"github.com/rondo-rrd/rondo/collectors/logfile"
)

func init() {
	register(func(b *binder) { b.source("logfile.lines", logfileLines) })
}

func logfileLines(c *call) int {
	path, o := c.argAndOptions("path", "from_start", "name", "max_size")
	request := logfile.Request{
		Path:      path.text(),
		FromStart: o.flag("from_start"),
		MaxSize:   o.maxSize(),
	}

	// Each job has its own place in a log, so that two of them both see every line.
	job, _ := jobOf(c.Context())
	reader := o.get("name").or(job.name).text()
	key := "logfile/" + filepath.Base(c.script.path) + "/" + reader + "/" + filepath.Clean(request.Path)

	_, err := c.script.env.State.Get(key, &request.After)
	c.check(err)

	result := await(c, func(ctx context.Context) (*logfile.Result, error) {
		return logfile.Read(ctx, request)
	})
	c.check(c.script.env.State.Set(key, result.Position))
	noteSideEffect(c.Context()) // a second run would not get these lines

	if result.Lost {
		c.log().Warn("the log was replaced and its old part was not found, so some lines may be missing",
			"file", request.Path)
	}

	return c.result(result.Lines, result.More)
}

package script

import (
	"cmp"
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/collectors/exec"
	"github.com/rondo-rrd/rondo/collectors/http"
	"github.com/rondo-rrd/rondo/internal/mail"
)

// fakeSources is what one test has set up and caught. A test has one
// interpreter, so the script's lock guards it.
type fakeSources struct {
	pages, commands []fakeReply
	mails           []fields
}

// fakeReply answers each URL or command line that starts with prefix. The reply is
// a string, a table, or a function that returns one of those.
type fakeReply struct {
	prefix string
	reply  lua.LValue
}

func init() {
	register(func(b *binder) {
		b.forTests("fake.http", func(c *call) int { return addFake(c, &faked(c).pages) })
		b.forTests("fake.exec", func(c *call) int { return addFake(c, &faked(c).commands) })
		b.forTests("fake.mails", func(c *call) int { return c.result(faked(c).mails) })
	})
}

func faked(c *call) *fakeSources {
	return shared(c.script.runtime, func() *fakeSources { return new(fakeSources) })
}

func addFake(c *call, replies *[]fakeReply) int {
	kinds := []lua.LValueType{lua.LTString, lua.LTTable, lua.LTFunction}
	if !slices.Contains(kinds, c.Get(2).Type()) {
		c.arg(2).expected("a string, a table or a function")
	}

	*replies = append(*replies, fakeReply{prefix: c.arg(1).text(), reply: c.Get(2)})

	return 0
}

// fakeAnswer returns the reply to what was asked, as a table with the known names.
// Of the replies that fit, it takes that with the longest prefix, and of those the
// newest. A reply that is a function is called with request. One that is just a
// string goes under the first known name. The setter, such as "fake.http", is for errors.
func fakeAnswer(c *call, setter string, replies []fakeReply, asked string, request fields, known ...string) options {
	var best *fakeReply
	for i, candidate := range replies {
		if !strings.HasPrefix(asked, candidate.prefix) {
			continue
		}

		if best == nil || len(candidate.prefix) >= len(best.prefix) {
			best = &replies[i]
		}
	}

	if best == nil {
		c.fail("a test cannot reach the outside; answer it with %s(%q, ...)", setter, asked)
	}

	reply := best.reply
	if reply.Type() == lua.LTFunction {
		reply = c.invoke(reply, c.value(request))
	}
	if reply.Type() == lua.LTString {
		reply = c.value(fields{known[0]: reply})
	}

	o := input{LValue: reply, c: c, path: setter}.options(append(known, "error")...)
	if o.has("error") {
		c.fail("%s", o.get("error").text())
	}

	return o
}

func fakeHTTP(c *call, request http.Request) *http.Response {
	seen := fields{
		"method":  cmp.Or(request.Method, "GET"),
		"url":     request.URL,
		"headers": headerFields(request.Header),
		"body":    request.Body,
	}
	o := fakeAnswer(c, "fake.http", faked(c).pages, request.URL, seen, "body", "json", "status", "headers", "time")
	response := &http.Response{
		Status: o.get("status").or(200).integer(100, 999),
		Body:   []byte(o.optionalText("body")),
		URL:    request.URL,
		Header: map[string][]string{},
		Timing: http.Timing{Total: o.get("time").or(0).duration()},
	}
	if o.has("json") {
		response.Body = encodeJSON(o.get("json"), false)
	}

	for name, value := range o.get("headers").entries() {
		response.Header.Set(name, value.text())
	}

	return response
}

func fakeExec(c *call, command exec.Command) *exec.Result {
	args := command.Args

	// { shell = LINE, ARGS... } runs as "/bin/sh -c LINE sh ARGS...". A fake matches
	// it as the script wrote it.
	if len(args) > 3 && args[0] == shellPath && args[1] == "-c" {
		args = slices.Concat(args[2:3], args[4:])
	}

	seen := fields{"args": args, "stdin": command.Stdin}
	o := fakeAnswer(c, "fake.exec", faked(c).commands, strings.Join(args, " "), seen, "stdout", "stderr", "status")

	return &exec.Result{
		Stdout: []byte(o.optionalText("stdout")),
		Stderr: []byte(o.optionalText("stderr")),
		Status: o.get("status").or(0).integer(0, 255),
	}
}

func fakeMail(c *call, message mail.Message) {
	attached := fields{}
	for _, file := range message.Attach {
		attached[file.Name] = file.Data
	}

	inline := fields{}
	for _, file := range message.Inline {
		inline[file.Name] = file.Data
	}

	caught := faked(c)
	caught.mails = append(caught.mails, fields{
		"to":      message.To,
		"cc":      message.Cc,
		"bcc":     message.Bcc,
		"subject": message.Subject,
		"text":    message.Text,
		"html":    message.HTML,
		"attach":  attached,
		"inline":  inline,
		"time":    c.now().Unix(),
	})
}

package command

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/textfile"
)

const (
	maxLine    = 64 << 20
	pipeBuffer = 64 << 10 // also bounds a run of updates
	endOfInput = 0x1a     // Ctrl-Z ends the XML of "restore -"
)

// Pipe runs one command for each line of env.Stdin, as "rrdtool -" does. Each
// answer ends with a line that starts with "OK" or "ERROR:". Its directory
// commands change the working folder of the whole process.
func Pipe(ctx context.Context, env Env, program string) error {
	p := &pipe{program: program, out: bufio.NewWriterSize(env.Stdout, pipeBuffer), began: env.Now()}
	catchUp := func() error {
		p.updates.finish(ctx, p.reply)
		return p.out.Flush()
	}

	p.in = bufio.NewReaderSize(textfile.NewReader(flushingReader{in: env.Stdin, flush: catchUp}), pipeBuffer)
	p.env = env
	p.env.Stdout = p.out
	p.env.buffer = &sampleBuffer{}

	for {
		switch line, err := p.readLine(); {
		case errors.Is(err, errLongLine):
			p.reply(err)
		case err != nil && !errors.Is(err, io.EOF):
			return cmp.Or(catchUp(), err) // the line is not run: half of a number is a wrong number
		case (line != "" && !p.answer(ctx, line)) || err != nil:
			return catchUp()
		}
	}
}

// flushingReader sends the answers so far whenever more input is needed. A
// client that waits for each gets it at once, and a file of commands costs few writes.
type flushingReader struct {
	in    io.Reader
	flush func() error
}

func (r flushingReader) Read(b []byte) (int, error) {
	if err := r.flush(); err != nil {
		return 0, err
	}
	return r.in.Read(b)
}

type pipe struct {
	env     Env
	program string
	in      *bufio.Reader
	out     *bufio.Writer
	began   time.Time
	words   []string
	updates updateRun

	confirmation []byte
	confirmed    int64 // hundredths of a second, when that was made
}

var (
	errLongLine       = fmt.Errorf("the line is longer than the limit of %d MiB", maxLine>>20)
	errCarriageReturn = errors.New("there is a carriage return within the line; end each command with LF or CRLF")
)

func (p *pipe) readLine() (string, error) {
	part, err := p.in.ReadSlice('\n')
	if !errors.Is(err, bufio.ErrBufferFull) {
		return string(part), err
	}

	line := bytes.Clone(part)
	for errors.Is(err, bufio.ErrBufferFull) {
		part, err = p.in.ReadSlice('\n')
		if len(line) <= maxLine {
			line = append(line, part...)
		}
	}

	if len(line) > maxLine {
		return "", errLongLine
	}

	return string(line), err
}

// answer runs one line, and reports whether to go on.
func (p *pipe) answer(ctx context.Context, line string) bool {
	var err error
	if strings.Contains(strings.TrimSpace(line), "\r") {
		err = errCarriageReturn
	} else if p.words, err = SplitWords(p.words[:0], line); err == nil && p.postpone(ctx, p.words) {
		return true
	}

	p.updates.finish(ctx, p.reply)

	switch {
	case err != nil:
		p.reply(err)
	case len(p.words) == 1 && p.words[0] == "quit":
		return false
	default:
		p.reply(p.run(ctx, p.words))
	}

	return true
}

// postpone reports whether the words are an update that now waits in a run.
func (p *pipe) postpone(ctx context.Context, words []string) bool {
	if len(words) == 0 || words[0] != "update" {
		return false
	}

	in, err := p.env.parse(ctx, words)
	if err != nil || !in.canWait() {
		return false
	}
	if !p.updates.continuesWith(in) {
		p.updates.finish(ctx, p.reply)
	}

	p.updates.add(in)

	return true
}

func (p *pipe) run(ctx context.Context, words []string) error {
	if len(words) > 0 {
		if done, err := p.directoryCommand(words); done {
			return err
		}
	}

	if len(words) < 2 || words[0] == "help" {
		Help(p.out, p.program, strings.Join(words[max(0, len(words)-1):], ""))
		return nil
	}

	data := &untilMark{in: p.in}
	p.env.Stdin = data

	result, err := Run(ctx, &p.env, words)
	if result != nil {
		result.Print(p.out)
	}

	// What is left of the XML must not be taken for commands.
	if words[0] == "restore" && readsStdin(words) {
		_, _ = io.Copy(io.Discard, data)
	}

	return err
}

func readsStdin(words []string) bool {
	for _, word := range words[1:] {
		if word == "-" || !strings.HasPrefix(word, "-") {
			return word == "-"
		}
	}

	return false
}

// untilMark reads up to a Ctrl-Z, and drops the rest of that line.
type untilMark struct {
	in    *bufio.Reader
	ended bool
}

func (r *untilMark) Read(b []byte) (int, error) {
	if r.ended {
		return 0, io.EOF
	}

	if _, err := r.in.Peek(1); err != nil {
		return 0, err
	}

	ready, _ := r.in.Peek(min(len(b), r.in.Buffered()))
	ready, _, r.ended = bytes.Cut(ready, []byte{endOfInput})
	n, _ := r.in.Discard(copy(b, ready))

	if r.ended {
		_, _ = r.in.ReadSlice('\n')
	}

	return n, nil
}

// reply ends an answer. An error keeps to one line, since the client reads no further.
func (p *pipe) reply(err error) {
	if err == nil {
		p.confirm()
		return
	}

	fmt.Fprintf(p.out, "ERROR: %s\n", strings.ReplaceAll(err.Error(), "\n", " "))
}

// confirm prints the seconds used so far: user, system and real. They are in
// hundredths, so the system is asked only once in each.
func (p *pipe) confirm() {
	elapsed := p.env.Now().Sub(p.began)
	if hundredths := elapsed.Milliseconds() / 10; p.confirmation == nil || hundredths != p.confirmed {
		var usage syscall.Rusage
		_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // it cannot fail for the own process
		line := appendSeconds(append(p.confirmation[:0], "OK u:"...), time.Duration(usage.Utime.Nano()))
		line = appendSeconds(append(line, " s:"...), time.Duration(usage.Stime.Nano()))
		p.confirmation = append(appendSeconds(append(line, " r:"...), elapsed), '\n')
		p.confirmed = hundredths
	}

	_, _ = p.out.Write(p.confirmation) // the writer keeps its error
}

func appendSeconds(text []byte, d time.Duration) []byte {
	hundredths := max(0, d.Milliseconds()/10)
	return append(strconv.AppendInt(text, hundredths/100, 10), '.', '0'+byte(hundredths/10%10), '0'+byte(hundredths%10))
}

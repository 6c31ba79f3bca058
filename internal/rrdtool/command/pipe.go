package command

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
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
	flush := func() error {
		p.updates.finish(ctx, p.reply)
		return p.out.Flush()
	}

	input := textfile.NewReader(flushingReader{in: env.Stdin, flush: flush})
	p.in = bufio.NewReaderSize(input, pipeBuffer)
	p.env = env
	p.env.Stdout = p.out
	p.env.buffer = &sampleBuffer{}

	for {
		line, err := p.readLine()
		atEnd := errors.Is(err, io.EOF)

		if errors.Is(err, errLongLine) {
			p.reply(err)
			continue
		}
		if err != nil && !atEnd {
			return cmp.Or(flush(), err) // the line is not run: half of a number is a wrong number
		}

		quit := line != "" && !p.answer(ctx, line)
		if quit || atEnd {
			return flush()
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

// pipe is the state of pipe mode.
type pipe struct {
	env     Env
	program string
	in      *bufio.Reader
	out     *bufio.Writer
	began   time.Time
	words   []string
	updates updateRun

	okLine   []byte // the last one, which serves until its figures can have changed
	okLineAt int64  // when it was made, in hundredths of a second since the start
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
	err := p.split(line)
	if err == nil && p.postpone(ctx, p.words) {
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

// split puts the words of a line into p.words.
func (p *pipe) split(line string) (err error) {
	if strings.Contains(strings.TrimSpace(line), "\r") {
		return errCarriageReturn
	}

	p.words, err = SplitWords(p.words[:0], line)

	return err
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
		topic := ""
		if len(words) > 0 {
			topic = words[len(words)-1]
		}

		Help(p.out, p.program, topic)

		return nil
	}

	data := &untilCtrlZ{in: p.in}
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

// readsStdin reports whether the first operand of a command is "-".
func readsStdin(words []string) bool {
	for _, word := range words[1:] {
		if word == "-" || !strings.HasPrefix(word, "-") {
			return word == "-"
		}
	}

	return false
}

// untilCtrlZ reads up to a Ctrl-Z, and drops the rest of that line.
type untilCtrlZ struct {
	in    *bufio.Reader
	ended bool
}

func (r *untilCtrlZ) Read(b []byte) (int, error) {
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
	hundredths := elapsed.Milliseconds() / 10

	if p.okLine == nil || hundredths != p.okLineAt {
		var usage syscall.Rusage
		_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // it cannot fail for the own process

		user := time.Duration(usage.Utime.Nano())
		system := time.Duration(usage.Stime.Nano())

		p.okLine = fmt.Appendf(nil, "OK u:%.2f s:%.2f r:%.2f\n", seconds(user), seconds(system), seconds(elapsed))
		p.okLineAt = hundredths
	}

	_, _ = p.out.Write(p.okLine) // the writer keeps its error
}

func seconds(d time.Duration) float64 { return max(0, d.Truncate(10*time.Millisecond).Seconds()) }

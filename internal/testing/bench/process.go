package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// folder returns the working folder of a side.
func (b *bench) folder(s side) string {
	dir := filepath.Join(b.dir, [...]string{ours: "ours", theirs: "theirs"}[s])
	check(os.MkdirAll(dir, 0o755))
	return dir
}

func (b *bench) path(s side, name string) string { return filepath.Join(b.folder(s), name) }

func (b *bench) write(s side, name string, content []byte) {
	check(os.MkdirAll(filepath.Dir(b.path(s, name)), 0o755))
	check(os.WriteFile(b.path(s, name), content, 0o644))
}

func (b *bench) read(s side, name string) []byte { return must(os.ReadFile(b.path(s, name))) }

// command has none of the caller's settings, such as RRDCACHED_ADDRESS or GOGC.
func (b *bench) command(s side, program string, args ...string) *exec.Cmd {
	command := exec.CommandContext(b.ctx, program, args...)
	command.Dir = b.folder(s)
	command.Env = []string{"TZ=UTC", "LC_ALL=C", "HOME=" + os.Getenv("HOME"), "PATH=" + os.Getenv("PATH")}
	return command
}

// tool runs one of RRDtool's commands in rondo or in RRDtool. Input and output
// are files, so that this program takes no part in what is timed.
func (b *bench) tool(s side, input []byte, args ...string) (c cost, output []byte) {
	command := b.command(s, [...]string{ours: b.rondo, theirs: peer("rrdtool")}[s], args...)
	b.write(s, "input", input)
	in := must(os.Open(b.path(s, "input")))
	out := must(os.Create(b.path(s, "output")))
	defer os.Remove(in.Name()) // before they reach the disk
	defer os.Remove(out.Name())
	defer in.Close()
	defer out.Close()

	command.Stdin = in
	command.Stdout = out
	command.Stderr = out
	began := time.Now()
	err := command.Run()
	c.elapsed, output = time.Since(began), b.read(s, "output")
	if at := bytes.Index(output, []byte("ERROR")); err != nil || at >= 0 {
		failf("%s %s: %.300s (%v)", command.Path, args[0], output[max(0, at):], err)
	}

	c.cpu = command.ProcessState.UserTime() + command.ProcessState.SystemTime()

	return c, output
}

// time is tool for when only the cost matters.
func (b *bench) time(s side, input []byte, args ...string) cost {
	c, _ := b.tool(s, input, args...)
	return c
}

// process is a program that runs in the background.
type process struct {
	*exec.Cmd
	log   string
	ended chan struct{}
	err   error // once it has ended
}

func (b *bench) start(s side, program string, args ...string) *process {
	p := &process{Cmd: b.command(s, program, args...), log: b.path(s, "log"), ended: make(chan struct{})}
	log := must(os.Create(p.log))
	defer log.Close()

	p.Stdout = log
	p.Stderr = log
	check(p.Start())

	go func() {
		p.err = p.Wait()
		close(p.ended)
	}()

	return p
}

func (p *process) running() bool {
	select {
	case <-p.ended:
		return false
	default:
		return true
	}
}

// stop may be called more than once.
func (p *process) stop() {
	_ = p.Process.Signal(syscall.SIGTERM) // it may have ended
	<-p.ended
}

func (p *process) output() string { return string(must(os.ReadFile(p.log))) }

// await returns when done does so, and fails if the process ends first.
func (p *process) await(what string, done func() bool) {
	const patience = 10 * time.Minute

	for began := time.Now(); !done(); time.Sleep(10 * time.Millisecond) {
		if !p.running() || time.Since(began) > patience {
			failf("%s: waited in vain for %s; it said: %.1000s", p.Path, what, p.output())
		}
	}
}

// during returns the processor time that the process uses while work goes on.
func (p *process) during(work func()) cost {
	began := time.Now()
	before := p.cpu()
	work()
	return cost{elapsed: time.Since(began), cpu: p.cpu() - before}
}

func (p *process) sleep(d time.Duration) {
	select {
	case <-time.After(d):
	case <-p.ended:
		failf("%s has ended: %v; it said: %.1000s", p.Path, p.err, p.output())
	}
}

// cpu reads the clock that clock_getcpuclockid(3) names, which is finer than /proc.
func (p *process) cpu() time.Duration {
	var t unix.Timespec
	check(unix.ClockGettime(int32(^p.Process.Pid<<3|2), &t))
	return time.Duration(t.Nano())
}

// peakMemory returns the most bytes that were resident, or 0 once the process has ended.
func (p *process) peakMemory() float64 {
	text, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.Process.Pid))
	return 1024 * numberAfter(string(text), "VmHWM:")
}

func (p *process) descriptors() int {
	return len(must(os.ReadDir(fmt.Sprintf("/proc/%d/fd", p.Process.Pid))))
}

// numberAfter returns 0 if the label is not there.
func numberAfter(text, label string) float64 {
	_, rest, _ := strings.Cut(text, label)
	for field := range strings.FieldsSeq(rest) {
		return must(strconv.ParseFloat(field, 64))
	}

	return 0
}

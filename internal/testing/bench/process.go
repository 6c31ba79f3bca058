package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"

	"strconv"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// command prepares a program to run in a side's folder. It passes on none of the
// caller's settings, such as RRDCACHED_ADDRESS or GOGC, which would change the figures.
func (b *bench) command(s side, program string, args ...string) *exec.Cmd {
	command := exec.CommandContext(b.ctx, program, args...)
	command.Dir = b.folder(s)
	command.Env = []string{"TZ=UTC", "LC_ALL=C", "HOME=" + os.Getenv("HOME"), "PATH=" + os.Getenv("PATH")}

	return command
}

// runTool runs one of RRDtool's commands, in rondo or in RRDtool. Input and
// output go through files, so that this program takes no part in what is timed.
func (b *bench) runTool(s side, input []byte, args ...string) (used cost, output []byte) {
	program := b.rondo
	if s == theirs {
		program = findProgram("rrdtool")
	}

	// Both files are removed before they reach the disk, where the disk row would count them.
	b.write(s, "input", input)
	inputFile := must(os.Open(b.path(s, "input")))
	defer os.Remove(inputFile.Name())
	defer inputFile.Close()

	outputFile := must(os.Create(b.path(s, "output")))
	defer os.Remove(outputFile.Name())
	defer outputFile.Close()

	command := b.command(s, program, args...)
	command.Stdin = inputFile
	command.Stdout = outputFile
	command.Stderr = outputFile

	began := time.Now()
	err := command.Run()
	elapsed := time.Since(began)

	// Pipe mode exits with 0 even after an error, so the output is searched too.
	output = b.read(s, "output")
	errorAt := bytes.Index(output, []byte("ERROR"))
	if err != nil || errorAt >= 0 {
		failf("%s %s: %.300s (%v)", command.Path, args[0], output[max(0, errorAt):], err)
	}

	return cost{elapsed: elapsed, cpu: totalCPU(command.ProcessState)}, output
}

// runPipe runs commands, one on each line, in one process in pipe mode.
func (b *bench) runPipe(s side, commands []byte) cost {
	used, _ := b.runTool(s, commands, "-")
	return used
}

// totalCPU returns the processor time of a process that has ended.
func totalCPU(state *os.ProcessState) time.Duration {
	return state.UserTime() + state.SystemTime()
}

// process is a program that runs in the background.
type process struct {
	*exec.Cmd
	logPath string        // the file that gets its output
	ended   chan struct{} // closed when it has ended
	err     error         // how it ended; read it only after ended is closed
}

// start runs a program in the background, in a side's folder.
func (b *bench) start(s side, program string, args ...string) *process {
	p := &process{
		Cmd:     b.command(s, program, args...),
		logPath: b.path(s, "log"),
		ended:   make(chan struct{}),
	}

	log := must(os.Create(p.logPath))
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

// stop ends the process and waits for that. It may be called more than once.
func (p *process) stop() {
	_ = p.Process.Signal(syscall.SIGTERM) // it may have ended
	<-p.ended
}

// output returns all that the process has printed so far.
func (p *process) output() string {
	return string(must(os.ReadFile(p.logPath)))
}

// await returns once done returns true. It fails if the process ends first.
func (p *process) await(what string, done func() bool) {
	const timeout = 10 * time.Minute

	began := time.Now()
	for !done() {
		if !p.running() || time.Since(began) > timeout {
			failf("%s: gave up waiting for %s; it said: %.1000s", p.Path, what, p.output())
		}

		time.Sleep(10 * time.Millisecond)
	}
}

// costOf returns how long some work takes, and the processor time that the
// process uses meanwhile.
func (p *process) costOf(work func()) cost {
	began := time.Now()
	cpuBefore := p.cpu()

	work()

	return cost{elapsed: time.Since(began), cpu: p.cpu() - cpuBefore}
}

// letRun waits while the process runs, and fails if it ends.
func (p *process) letRun(d time.Duration) {
	select {
	case <-time.After(d):
	case <-p.ended:
		failf("%s has ended: %v; it said: %.1000s", p.Path, p.err, p.output())
	}
}

// cpu returns the processor time that the process has used so far. It reads the
// process's CPU clock, which is finer than the figures in /proc.
func (p *process) cpu() time.Duration {
	// This is the number that clock_getcpuclockid(3) gives on Linux: the inverted
	// process ID, followed by three bits for the kind of clock.
	const schedulerClock = 2
	clockID := int32((^p.Process.Pid << 3) | schedulerClock)

	var used unix.Timespec
	check(unix.ClockGettime(clockID, &used))

	return time.Duration(used.Nano())
}

// peakMemory returns the most bytes that were resident, or 0 once the process has ended.
func (p *process) peakMemory() float64 {
	text, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.Process.Pid))
	kibibytes := numberAfter(string(text), "VmHWM:")

	return 1024 * kibibytes
}

// descriptors returns the number of files and sockets that the process has open.
func (p *process) descriptors() int {
	entries := must(os.ReadDir(fmt.Sprintf("/proc/%d/fd", p.Process.Pid)))
	return len(entries)
}

// numberAfter returns the number that follows a label, such as 512 for "VmHWM:"
// in "VmHWM: 512 kB". It returns 0 if the label is not there.
func numberAfter(text, label string) float64 {
	_, rest, _ := strings.Cut(text, label)

	// Only the first field is wanted, and the text may be very long.
	for field := range strings.FieldsSeq(rest) {
		return must(strconv.ParseFloat(field, 64))
	}

	return 0
}

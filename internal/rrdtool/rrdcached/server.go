// Package rrdcached speaks the protocol of RRDtool's caching daemon: as a server
// in front of the journalled store, and as a store behind that or the original.
package rrdcached

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"net"
	"net/netip"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rondo-rrd/rondo/internal/rrdtool/command"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/journal"
	"github.com/rondo-rrd/rondo/internal/store/wire"
)

const (
	// DefaultConnections is the limit on clients at one time.
	DefaultConnections = 256
	writeTimeout       = time.Minute
	maxBatchErrors     = 100_000
)

// Server answers the protocol for the databases of one data folder.
type Server struct {
	Data    string
	Store   store.Store
	Journal *journal.Store // behind Store, for the commands about pending samples
	Now     func() time.Time
	Log     *slog.Logger
	Compat  bool

	Commands       []string       // those that are allowed, in capitals; nil means all
	Networks       []netip.Prefix // that may connect over TCP, besides loopback
	MaxConnections int            // zero means DefaultConnections

	folder  folder
	updates atomic.Int64
}

// Serve answers clients until ctx ends, and closes the listener.
func (s *Server) Serve(ctx context.Context, listener net.Listener) (err error) {
	stop := sync.OnceFunc(func() { listener.Close() })
	defer stop()
	defer context.AfterFunc(ctx, stop)()

	s.folder, err = newFolder(s.Data)
	if err != nil {
		return err
	}

	var clients sync.WaitGroup
	defer clients.Wait()

	slots := make(chan struct{}, cmp.Or(s.MaxConnections, DefaultConnections))
	for {
		conn, err := listener.Accept()
		switch {
		case errors.Is(err, net.ErrClosed):
			return nil
		case err != nil:
			time.Sleep(100 * time.Millisecond) // out of descriptors, which passes
		case s.admit(conn, slots):
			clients.Go(func() {
				defer func() { <-slots }()
				s.serveClient(ctx, conn)
			})
		}
	}
}

// admit takes a slot for a new client, or tells it why not and hangs up.
func (s *Server) admit(conn net.Conn, slots chan struct{}) bool {
	refusal := "Permission denied: your address is not in rrdcached.allow"
	if s.allows(conn.RemoteAddr()) {
		select {
		case slots <- struct{}{}:
			return true
		default:
			refusal = fmt.Sprintf("Too many connections: the limit is %d", cap(slots))
		}
	}

	s.Log.Debug("refused a client of the socket", "from", conn.RemoteAddr(), "why", refusal)
	_ = conn.SetWriteDeadline(time.Now().Add(time.Second))
	fmt.Fprintf(conn, "-1 %s\n", refusal)
	conn.Close()

	return false
}

func (s *Server) allows(remote net.Addr) bool {
	tcp, ok := remote.(*net.TCPAddr)
	if !ok {
		return true
	}

	address := tcp.AddrPort().Addr().Unmap().WithZone("")
	listed := slices.ContainsFunc(s.Networks, func(p netip.Prefix) bool { return p.Contains(address) })

	return address.IsLoopback() || listed
}

// client is one connection.
type client struct {
	*Server
	env   *command.Env
	in    *bufio.Reader
	out   *bufio.Writer
	words []string
}

// deadlineWriter gives up on a client that has stopped reading.
type deadlineWriter struct{ net.Conn }

func (w deadlineWriter) Write(b []byte) (int, error) {
	_ = w.SetWriteDeadline(time.Now().Add(writeTimeout)) // a failure shows in the write
	return w.Conn.Write(b)
}

func (s *Server) serveClient(ctx context.Context, conn net.Conn) {
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { conn.Close() })()

	defer func() {
		if fault := recover(); fault != nil {
			s.Log.Error("internal error on the socket, please report it", "error", fault, "stack", string(debug.Stack()))
		}
	}()

	c := &client{
		Server: s,
		in:     bufio.NewReaderSize(conn, 16<<10),
		out:    bufio.NewWriter(deadlineWriter{conn}),
		env:    &command.Env{Store: s.Store, Now: s.Now, Compat: s.Compat},
	}

	defer c.out.Flush()

	for c.next() {
		answer, err := c.run(ctx)
		if c.words[0] == "BATCH" && err == nil {
			c.send(answer, nil)
			answer, err = c.batch(ctx)
		}

		if errors.Is(err, errQuit) {
			return
		}

		c.send(answer, err)

		if isBareDump(c.words) {
			return // the client reads until the connection ends, also after a refusal
		}
	}
}

// next reads the words of the next command. Answers go out when the client has
// nothing more under way.
func (c *client) next() bool {
	if c.in.Buffered() == 0 && c.out.Flush() != nil {
		return false
	}

	line, err := wire.ReadLine(c.in)
	if errors.Is(err, wire.ErrLongLine) {
		c.send(reply{}, err)
	}

	c.words = wire.SplitFields(c.words[:0], line)
	if len(c.words) == 0 {
		c.words = append(c.words, "")
	}

	c.words[0] = strings.ToUpper(c.words[0])

	return err == nil
}

var errQuit = errors.New("the client is done")

func (c *client) run(ctx context.Context) (reply, error) {
	name := c.words[0]
	args := c.words[1:]
	v := findVerb(name)

	switch {
	case v == nil:
		return reply{}, fmt.Errorf("%s: %.40s", "Unknown command", name)
	case c.Commands != nil && name != "HELP" && name != "QUIT" && !slices.Contains(c.Commands, name):
		return reply{}, fmt.Errorf("%s: %s is not in rrdcached.commands", "Permission denied", name)
	case len(args) < v.minArgs:
		return reply{}, fmt.Errorf("%s: %s %s", "Usage", name, v.usage)
	case !v.onFile:
		return v.run(ctx, c, args)
	}

	asSent := args[0]

	confined, err := c.folder.confine(asSent)
	if err != nil {
		return reply{}, err
	}

	args[0] = confined
	answer, err := v.run(ctx, c, args)

	// What CREATE misses is another file than the one that it names first.
	if errors.Is(err, fs.ErrNotExist) && name != "CREATE" {
		err = c.missing(name, asSent)
	}

	return answer, err
}

// batch runs commands up to a dot, and answers only with their errors.
func (c *client) batch(ctx context.Context) (reply, error) {
	var failures []string
	for number := 1; c.next(); number++ {
		if c.words[0] == "." {
			return listing("errors", failures), nil
		}

		answer, err := c.run(ctx)
		if answer.done != nil {
			answer.done()
		}

		switch {
		case errors.Is(err, errQuit):
			return reply{}, err
		case err != nil && len(failures) < maxBatchErrors:
			failures = append(failures, fmt.Sprintf("%d %.500v", number, err))
		case err != nil:
			// Going on would keep further refusals from their sender.
			failures = append(failures, fmt.Sprintf("%d too many errors; the rest of the batch was not read", number))
			c.send(listing("errors", failures), nil)

			return reply{}, errQuit
		}
	}

	return reply{}, errQuit
}

// reply is a status line and as many more as it counts.
type reply struct {
	message string
	count   int
	bare    bool                // the status line is left out
	write   func(*bufio.Writer) // the counted lines
	done    func()              // releases what write needs
}

// listing is a reply of some lines.
func listing(message string, lines []string) reply {
	return reply{
		message: message,
		count:   len(lines),
		write: func(w *bufio.Writer) {
			for _, line := range lines {
				fmt.Fprintln(w, wire.OneLine(line))
			}
		},
	}
}

// send relies on the writer to keep its first error.
func (c *client) send(r reply, err error) {
	if r.done != nil {
		defer r.done()
	}
	if err != nil {
		r = reply{message: err.Error(), count: -1}
	}

	if !r.bare {
		fmt.Fprintf(c.out, "%d %s\n", r.count, wire.OneLine(r.message))
	}

	if r.write != nil {
		r.write(c.out)
	}
}

package wire

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

// Client is a connection to a daemon, made when it is first needed. It is safe
// for concurrent use, and has one request under way at a time.
type Client struct {
	Address Address

	mu   sync.Mutex
	conn net.Conn
	in   *bufio.Reader
}

const (
	answerTimeout = 10 * time.Minute // flushing all of a large site takes a while
	maxLines      = 1 << 26
)

// ErrUnreachable is a daemon that could not be connected to.
var ErrUnreachable = errors.New("Unable to connect to rrdcached") //nolint:staticcheck // RRDtool's words

// ErrGone is a daemon that stopped before it answered.
var ErrGone = errors.New("the daemon closed the connection")

// Refusal is a negative answer.
type Refusal struct {
	address Address
	Message string
}

func (r *Refusal) Error() string { return fmt.Sprintf("rrdcached@%s: %s", r.address, r.Message) }

// Is recognises, by their text, the errors that the users of a store look for.
func (r *Refusal) Is(target error) bool {
	switch target {
	case fs.ErrNotExist:
		return strings.Contains(r.Message, "No such file")
	case rrd.ErrPast:
		return strings.Contains(r.Message, rrd.ErrPast.Error())
	default:
		return false
	}
}

// Ask sends a command, hands each line of the answer to take unless that is nil,
// and returns the message of the status line.
func (c *Client) Ask(ctx context.Context, take func(line string) error, words ...string) (string, error) {
	return c.ask(ctx, words, func(first string) (string, error) { return c.readCounted(first, take) })
}

// AskXML is Ask for DUMP. It also takes the answer of rrdcached 1.9, which is
// the XML alone, with no status line.
func (c *Client) AskXML(ctx context.Context, take func(line string) error, words ...string) error {
	_, err := c.ask(ctx, words, func(first string) (string, error) {
		defer c.disconnect() // as the daemon may, even after a refusal

		if strings.HasPrefix(first, "<") {
			return "", c.readXML(first, take)
		}

		return c.readCounted(first, take)
	})

	return err
}

// answerReader reads the rest of an answer, given its first line, and returns its message.
type answerReader func(first string) (message string, err error)

func (c *Client) ask(ctx context.Context, words []string, read answerReader) (string, error) {
	line, err := JoinFields(words)
	if err != nil {
		return "", err
	}

	c.mu.Lock()
	defer c.mu.Unlock()

	reused := c.conn != nil
	message, err := c.exchange(ctx, line, read)
	if reused && errors.Is(err, ErrGone) {
		// The daemon has been restarted since the last command.
		message, err = c.exchange(ctx, line, read)
	}

	return message, err
}

func (c *Client) exchange(ctx context.Context, request string, read answerReader) (message string, err error) {
	if err := c.connect(ctx); err != nil {
		return "", err
	}

	conn := c.conn
	_ = conn.SetDeadline(time.Now().Add(answerTimeout)) // a failure shows in the read

	stopWatching := context.AfterFunc(ctx, func() { conn.Close() })
	defer stopWatching()

	// A daemon that refuses the connection says why before it closes it, and that
	// answer tells more than the failure of this write.
	_, _ = io.WriteString(conn, request+"\n")

	first, err := ReadLine(c.in)
	switch {
	case err == nil:
		message, err = read(first)
	case errors.Is(err, io.EOF), errors.Is(err, syscall.ECONNRESET):
		err = ErrGone
	}

	if _, refused := errors.AsType[*Refusal](err); err != nil && !refused {
		c.disconnect() // the rest of this answer must not be taken for the next
		return "", fmt.Errorf("rrdcached@%s: %w", c.Address, err)
	}

	return message, err
}

// Dial connects now, and not at the next command.
func (c *Client) Dial(ctx context.Context) error {
	c.mu.Lock()
	defer c.mu.Unlock()

	return c.connect(ctx)
}

func (c *Client) connect(ctx context.Context) error {
	if c.conn != nil {
		return nil
	}

	conn, err := Dial(ctx, c.Address)
	if err != nil {
		return fmt.Errorf("%w at %s: %w", ErrUnreachable, c.Address, err)
	}

	c.conn = conn
	c.in = bufio.NewReader(conn)

	return nil
}

// readCounted reads as many lines as a status line announces.
func (c *Client) readCounted(status string, take func(string) error) (message string, err error) {
	number, message, _ := strings.Cut(status, " ")
	message = strings.TrimSpace(message)

	count, err := strconv.Atoi(number)
	if err != nil || count > maxLines {
		return "", fmt.Errorf("the answer %.60q is not of the protocol", status)
	}
	if count < 0 {
		return "", &Refusal{address: c.Address, Message: message}
	}

	for range count {
		line, err := ReadLine(c.in)
		if err == nil && take != nil {
			err = take(line)
		}
		if err != nil {
			return "", err
		}
	}

	return message, nil
}

// readXML reads a dump from its first line on. Only the closing tag tells a
// whole dump from one that was cut short.
func (c *Client) readXML(line string, take func(string) error) (err error) {
	for {
		if err := take(line); err != nil {
			return err
		}
		if strings.TrimSpace(line) == "</rrd>" {
			return nil
		}

		line, err = ReadLine(c.in)
		if err != nil {
			return fmt.Errorf("the dump ends before </rrd>: %w", err)
		}
	}
}

// FlushAll has the daemon write all files. Ours answers when it has, and says
// if it could not.
func (c *Client) FlushAll(ctx context.Context) error {
	message, err := c.Ask(ctx, nil, "FLUSHALL")
	if cause, partly := strings.CutPrefix(message, FlushedMost); partly {
		return errors.New(cause)
	}

	return err
}

func (c *Client) disconnect() {
	if c.conn != nil {
		c.conn.Close()
		c.conn = nil
	}
}

// Close ends the connection; the next command makes a new one.
func (c *Client) Close() error {
	c.mu.Lock()
	defer c.mu.Unlock()

	c.disconnect()

	return nil
}

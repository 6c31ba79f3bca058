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
	line, err := JoinFields(words)
	if err != nil {
		return "", err
	}

	c.mu.Lock()
	defer c.mu.Unlock()

	reused := c.conn != nil
	message, err := c.exchange(ctx, line, take)
	if reused && errors.Is(err, ErrGone) {
		// The daemon has been restarted since the last command.
		message, err = c.exchange(ctx, line, take)
	}

	return message, err
}

func (c *Client) exchange(ctx context.Context, request string, take func(string) error) (string, error) {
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

	count, message, err := c.readStatus()
	if err == nil {
		err = c.readLines(count, take)
	}
	if err != nil {
		c.disconnect() // the rest of this answer must not be taken for the next
		return "", fmt.Errorf("rrdcached@%s: %w", c.Address, err)
	}

	if count < 0 {
		return "", &Refusal{address: c.Address, Message: message}
	}

	return message, nil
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

func (c *Client) readLines(count int, take func(string) error) error {
	for range count {
		line, err := ReadLine(c.in)
		if err == nil && take != nil {
			err = take(line)
		}
		if err != nil {
			return err
		}
	}

	return nil
}

func (c *Client) readStatus() (count int, message string, err error) {
	line, err := ReadLine(c.in)
	if errors.Is(err, io.EOF) || errors.Is(err, syscall.ECONNRESET) {
		return 0, "", ErrGone
	}
	if err != nil {
		return 0, "", err
	}

	status, message, _ := strings.Cut(line, " ")
	count, err = strconv.Atoi(status)
	if err != nil || count > maxLines {
		return 0, "", fmt.Errorf("the answer %.60q is not of the protocol", line)
	}

	return count, strings.TrimSpace(message), nil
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

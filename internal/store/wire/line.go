// Package wire is the line protocol of RRDtool's caching daemon, rrdcached: its
// addresses, its lines and a client. Commands use it to reach the daemon's
// control socket, and package rrdcached builds the server on it.
package wire

import (
	"bufio"
	"errors"
	"fmt"
	"net"
	"strings"
)

const (
	defaultPort = "42217"
	MaxLine     = 1 << 20
)

// FlushedMost starts the answer to a FLUSHALL that could not write every file.
const FlushedMost = "Flushed what can be written: "

// Commands returns the names of the protocol's commands.
func Commands() []string {
	return []string{
		"UPDATE", "FLUSH", "FLUSHALL", "PENDING", "FORGET", "QUEUE",
		"FETCH", "FETCHBIN", "INFO", "FIRST", "LAST", "DUMP", "LIST",
		"CREATE", "TUNE", "SUSPEND", "RESUME", "SUSPENDALL", "RESUMEALL",
		"STATS", "HELP", "PING", "BATCH", "QUIT",
	}
}

// Address is where a daemon listens.
type Address struct {
	Network string // "unix" or "tcp"
	Place   string // a path, or host:port
}

// ParseAddress reads unix:PATH, /PATH, HOST, HOST:PORT or [IPv6]:PORT.
func ParseAddress(text string) (Address, error) {
	text = strings.TrimSpace(text)
	if path, ok := strings.CutPrefix(text, "unix:"); (ok && path != "") || strings.HasPrefix(text, "/") {
		return Address{Network: "unix", Place: path}, nil
	}

	host, port, err := net.SplitHostPort(text)
	if err != nil {
		host = strings.Trim(text, "[]")
		port = defaultPort
	}

	if text == "" || host == "unix" || port == "" || strings.Trim(port, "0123456789") != "" || strings.ContainsAny(host, "/ ") {
		return Address{}, fmt.Errorf("%q is not an address such as unix:/run/rondo.sock or 127.0.0.1:%s", text, defaultPort)
	}

	return Address{Network: "tcp", Place: net.JoinHostPort(host, port)}, nil
}

func (a Address) String() string {
	if a.Network == "unix" {
		return "unix:" + a.Place
	}
	return a.Place
}

var ErrLongLine = fmt.Errorf("the line is longer than the limit of %d bytes", MaxLine)

// ReadLine returns a whole line without its end. One that the connection cut
// short is never returned: half of a number is a wrong number.
func ReadLine(in *bufio.Reader) (string, error) {
	var long []byte
	for {
		part, err := in.ReadSlice('\n')
		switch {
		case len(long)+len(part) > MaxLine:
			return "", ErrLongLine
		case errors.Is(err, bufio.ErrBufferFull):
			long = append(long, part...)
		case err != nil:
			return "", err
		case long != nil:
			part = append(long, part...)
			fallthrough
		default:
			return strings.TrimRight(string(part), "\r\n"), nil
		}
	}
}

// SplitFields appends the words of a line, in which a backslash protects the next character.
func SplitFields(words []string, line string) []string {
	if !strings.Contains(line, `\`) {
		for word := range strings.SplitSeq(line, " ") {
			if word != "" {
				words = append(words, word)
			}
		}

		return words
	}

	var word []byte
	for i := 0; i <= len(line); i++ {
		switch {
		case i == len(line) || line[i] == ' ':
			if len(word) > 0 {
				words = append(words, string(word))
				word = word[:0]
			}
		case line[i] == '\\' && i+1 < len(line):
			i++
			fallthrough
		default:
			word = append(word, line[i])
		}
	}

	return words
}

func JoinFields(words []string) (string, error) {
	var line strings.Builder
	for i, word := range words {
		if word == "" || strings.ContainsAny(word, "\r\n") {
			return "", fmt.Errorf("%q cannot be sent to a daemon: it is empty or has a line break", word)
		}
		if i > 0 {
			line.WriteByte(' ')
		}

		line.WriteString(strings.ReplaceAll(strings.ReplaceAll(word, `\`, `\\`), " ", `\ `))
	}

	return line.String(), nil
}

// OneLine keeps a name or an error from passing for the next answer.
func OneLine(text string) string {
	return strings.ReplaceAll(strings.ReplaceAll(text, "\n", " "), "\r", " ")
}

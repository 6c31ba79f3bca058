// Package rrdcached speaks the line protocol of RRDtool's caching daemon: as a
// server in front of the journalled store, and as a client of that or the original.
package rrdcached

import (
	"bufio"
	"errors"
	"fmt"
	"net"
	"strings"
)

const (
	defaultPort = "42217"
	maxLine     = 1 << 20
)

// Address is where a daemon listens.
type Address struct {
	Network string // "unix" or "tcp"
	Place   string // a path, or host:port
}

// ParseAddress reads unix:PATH, /PATH, HOST, HOST:PORT or [IPv6]:PORT.
func ParseAddress(text string) (Address, error) {
	text = strings.TrimSpace(text)
	if path, ok := strings.CutPrefix(text, "unix:"); ok && path != "" || strings.HasPrefix(text, "/") {
		return Address{"unix", path}, nil
	}
	host, port, err := net.SplitHostPort(text)
	if err != nil {
		host, port = strings.Trim(text, "[]"), defaultPort
	}
	if text == "" || host == "unix" || port == "" || strings.Trim(port, "0123456789") != "" || strings.ContainsAny(host, "/ ") {
		return Address{}, fmt.Errorf("%q is not an address such as unix:/run/rondo.sock or 127.0.0.1:%s", text, defaultPort)
	}
	return Address{"tcp", net.JoinHostPort(host, port)}, nil
}

func (a Address) String() string {
	if a.Network == "unix" {
		return "unix:" + a.Place
	}
	return a.Place
}

var errLongLine = fmt.Errorf("the line is longer than the limit of %d bytes", maxLine)

// readLine returns a whole line without its end. One that the connection cut
// short is never returned: half of a number is a wrong number.
func readLine(in *bufio.Reader) (string, error) {
	var long []byte
	for {
		part, err := in.ReadSlice('\n')
		switch {
		case len(long)+len(part) > maxLine:
			return "", errLongLine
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

// splitFields appends the words of a line, in which a backslash protects the next character.
func splitFields(words []string, line string) []string {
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
				words, word = append(words, string(word)), word[:0]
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

func joinFields(words []string) (string, error) {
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

// oneLine keeps a name or an error from passing for the next answer.
func oneLine(text string) string {
	return strings.ReplaceAll(strings.ReplaceAll(text, "\n", " "), "\r", " ")
}

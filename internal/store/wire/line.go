// Package wire is the line protocol of RRDtool's caching daemon, rrdcached: its
// addresses, its lines and a client. Commands use it to reach the daemon's
// control socket, and package rrdcached builds the server on it.
//
// A request is one line of words. The answer is a status line, which is a number
// and a message, and then that many more lines. A negative number is a refusal:
//
//	FLUSH none.rrd
//	-1 No such file: none.rrd
//
// Start with Client.Ask in client.go.
package wire

import (
	"bufio"
	"errors"
	"fmt"
	"strings"
)

// MaxLine is the limit on a line, in bytes.
const MaxLine = 1 << 20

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

// ErrLongLine is a line of more than MaxLine bytes.
var ErrLongLine = fmt.Errorf("the line is longer than the limit of %d bytes", MaxLine)

// ReadLine returns a whole line without its end. One that the connection cut
// short is never returned: half of a number is a wrong number.
func ReadLine(in *bufio.Reader) (string, error) {
	var line strings.Builder

	for {
		part, err := in.ReadSlice('\n')
		if line.Len()+len(part) > MaxLine {
			return "", ErrLongLine
		}

		line.Write(part)

		if err == nil {
			return strings.TrimRight(line.String(), "\r\n"), nil
		}
		if !errors.Is(err, bufio.ErrBufferFull) {
			return "", err
		}
	}
}

// SplitFields appends the words of a line to words. A backslash protects the next
// character, so `FLUSH a\ b.rrd` has two words.
func SplitFields(words []string, line string) []string {
	for line != "" {
		var word string

		word, line = cutWord(line)
		if word != "" {
			words = append(words, word)
		}
	}

	return words
}

// cutWord returns what comes before the first unprotected space, and after it.
func cutWord(line string) (word, rest string) {
	word, rest, _ = strings.Cut(line, " ")
	if !strings.Contains(word, `\`) {
		return word, rest
	}

	var unescaped []byte

	for i := 0; i < len(line); i++ {
		if line[i] == ' ' {
			return string(unescaped), line[i+1:]
		}
		if line[i] == '\\' && i+1 < len(line) {
			i++
		}

		unescaped = append(unescaped, line[i])
	}

	return string(unescaped), ""
}

// JoinFields makes the line that SplitFields splits into these words.
func JoinFields(words []string) (string, error) {
	var line strings.Builder

	for i, word := range words {
		if word == "" || strings.ContainsAny(word, "\r\n") {
			return "", fmt.Errorf("%q cannot be sent to a daemon: it is empty or has a line break", word)
		}
		if i > 0 {
			line.WriteByte(' ')
		}

		word = strings.ReplaceAll(word, `\`, `\\`)
		word = strings.ReplaceAll(word, " ", `\ `)
		line.WriteString(word)
	}

	return line.String(), nil
}

// OneLine replaces line breaks, so that a name or an error within an answer
// cannot pass for the next answer.
func OneLine(text string) string {
	text = strings.ReplaceAll(text, "\n", " ")

	return strings.ReplaceAll(text, "\r", " ")
}

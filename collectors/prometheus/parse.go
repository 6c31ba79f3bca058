package prometheus

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/rondo-rrd/rondo/internal/files/textfile"
	"github.com/rondo-rrd/rondo/internal/text/secret"
)

const blanks = " \t"

// Parse reads the Prometheus and OpenMetrics text formats. Comments,
// timestamps and exemplars are dropped.
//
// Prometheus's own parser would round counters to floats and add protobuf to
// the start-up of every command; the tests compare with it instead.
func Parse(page []byte) ([]Sample, error) {
	var samples []Sample
	lineNumber := 0

	for line := range strings.Lines(textfile.Decode(page)) {
		lineNumber++

		line = strings.TrimSpace(line)
		if line == "" || line[0] == '#' {
			continue
		}

		sample, err := parseLine(line)
		if err != nil {
			return nil, fmt.Errorf("line %d of the metrics, %.60q: %w", lineNumber, secret.Redact(line), err)
		}

		samples = append(samples, sample)
	}

	return samples, nil
}

// parseLine reads a line such as
//
//	name{label="value"} 12.5 1700000000000 # exemplar
func parseLine(line string) (sample Sample, err error) {
	if line[0] == '<' {
		return sample, errors.New("this is a web page; metrics are usually at /metrics")
	}

	sample.Name, line = cutName(line)
	if labels, ok := strings.CutPrefix(line, "{"); ok {
		line, err = sample.cutLabels(labels)
		if err != nil {
			return sample, err
		}
	}

	if sample.Name == "" {
		return sample, errors.New("expected the name of a metric")
	}

	line, _, _ = strings.Cut(line, "#")
	fields := strings.Fields(line)
	if len(fields) == 0 || len(fields) > 2 {
		return sample, errors.New("expected a value, and at most a timestamp after it")
	}

	for _, field := range fields {
		if !isNumber(field) {
			return sample, fmt.Errorf("%.30q is not a number", secret.Redact(field))
		}
	}

	sample.Value = fields[0]

	return sample, nil
}

// isNumber leaves out hex and underscores, which ParseFloat alone would take.
func isNumber(text string) bool {
	_, err := strconv.ParseFloat(text, 64)
	return err == nil && !strings.ContainsAny(text, "xX_")
}

// cutLabels reads up to the closing brace and returns what follows.
func (s *Sample) cutLabels(text string) (string, error) {
	s.Labels = map[string]string{}
	for {
		text = strings.TrimLeft(text, blanks)
		if rest, closed := strings.CutPrefix(text, "}"); closed {
			return rest, nil
		}

		name, rest, quoted := cutQuoted(text)
		if !quoted {
			name, rest = cutName(text)
		}

		rest, assigned := strings.CutPrefix(rest, "=")
		value, after, hasValue := cutQuoted(strings.TrimLeft(rest, blanks))
		_, repeated := s.Labels[name]

		switch {
		case quoted && !assigned && s.Name == "": // a name beyond ASCII goes inside the braces
			s.Name = name
			text = rest
		case name == "" || !assigned || !hasValue:
			return "", errors.New(`expected label="value" or }`)
		case repeated:
			return "", fmt.Errorf("the label %.30q is given twice", name)
		default:
			s.Labels[name] = value
			text = after
		}

		text = strings.TrimPrefix(text, ",")
	}
}

// cutName splits text after the name that it starts with, and drops the blanks there.
func cutName(text string) (name, rest string) {
	end := strings.IndexAny(text, blanks+`{}=,"`)
	if end < 0 {
		return text, ""
	}

	return text[:end], strings.TrimLeft(text[end:], blanks)
}

// cutQuoted reads the quoted string that text starts with, and drops the blanks
// after it. A backslash that begins no known escape stays as it is.
func cutQuoted(text string) (value, rest string, ok bool) {
	if !strings.HasPrefix(text, `"`) {
		return "", text, false
	}

	var plain []byte
	for i := 1; i < len(text); i++ {
		c := text[i]
		if c == '"' {
			return string(plain), strings.TrimLeft(text[i+1:], blanks), true
		}
		if c == '\\' && i+1 < len(text) {
			switch text[i+1] {
			case '\\', '"':
				c = text[i+1]
				i++
			case 'n':
				c = '\n'
				i++
			}
		}

		plain = append(plain, c)
	}

	return "", text, false
}

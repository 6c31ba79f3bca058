package command

import (
	"bufio"
	"context"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/ahead"
	"github.com/rondo-rrd/rondo/internal/text/cfloat"
	"github.com/rondo-rrd/rondo/internal/text/getopt"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/attime"
)

func init() {
	register(&Command{
		Name:    "fetch",
		Summary: "Print the rows of a period",
		Usage: `FILE CF [--start|-s TIME] [--end|-e TIME] [--resolution|-r DURATION] [--align-start|-a]

  The default is the last day at the finest resolution. A row is labelled with its end.`,
		Example: "  rondo fetch port.rrd AVERAGE -s -2h\n  rondo fetch port.rrd MAX -a -r 1h -s 'midnight yesterday' -e midnight",
		options: []getopt.Option{
			{Long: "start", Short: 's', HasValue: true}, {Long: "end", Short: 'e', HasValue: true},
			{Long: "resolution", Short: 'r', HasValue: true}, {Long: "align-start", Short: 'a'}, daemonOption,
		},
		run: fetch,
	})
}

// Rows is the result of fetch.
type Rows struct{ *rrd.Series }

func fetch(ctx context.Context, in *invocation) (Result, error) {
	if err := in.expect(2, 2); err != nil {
		return nil, err
	}

	query, err := fetchQuery(in)
	if err != nil {
		return nil, err
	}

	series, err := in.store.Fetch(ctx, in.operands[0], query)
	if err != nil {
		return nil, err
	}

	return Rows{series}, nil
}

func fetchQuery(in *invocation) (query rrd.Query, err error) {
	query = rrd.Query{CF: rrd.CF(in.operands[1]), Resolution: time.Second, Overshoot: true}
	query.From, query.To, err = attime.Range(in.value("start"), in.value("end"), in.Now())
	if err != nil {
		return query, err
	}

	if in.has("resolution") {
		query.Resolution, err = parseSeconds(in.value("resolution"))
		if err != nil {
			return query, fmt.Errorf("resolution: %w", err)
		}
	}

	if in.has("align-start") {
		excess := time.Duration(query.From.Unix()%max(1, int64(query.Resolution/time.Second))) * time.Second
		query.From, query.To = query.From.Add(-excess), query.To.Add(-excess)
	}

	if query.From.After(query.To) {
		return query, fmt.Errorf("the start, %d, is after the end, %d", query.From.Unix(), query.To.Unix())
	}

	return query, nil
}

// Print implements Result.
func (r Rows) Print(w *bufio.Writer) {
	fmt.Fprintf(w, "%11s", "")

	for _, name := range r.Names {
		fmt.Fprintf(w, "%20s", name)
	}

	fmt.Fprint(w, "\n\n")

	_ = ahead.WriteRows(w, r.Len(), len(r.Names), func(text []byte, first, end int) ([]byte, error) { // the writer keeps its error
		return r.appendRows(text, first, end), nil
	})
}

func (r Rows) appendRows(text []byte, first, end int) []byte {
	const timeText, valueText = 12, 18 // bytes, usually

	text = slices.Grow(text, (end-first)*(timeText+len(r.Names)*valueText))
	for i := first; i < end; i++ {
		if second := r.Time(i).Unix(); second >= 1e9 {
			text = append(strconv.AppendInt(text, second, 10), ':')
		} else {
			text = fmt.Appendf(text, "%10d:", second)
		}

		for _, value := range r.Row(i) {
			text = cfloat.Append(append(text, ' '), value, "-nan")
		}

		text = append(text, '\n')
	}

	return text
}

package report

import (
	"fmt"
	"io"
	"strings"

	"github.com/rondo-rrd/rondo/rrd/internal/paint"
)

// proseWidth suits a terminal and a mail alike.
const proseWidth = 78

func (r *Report) writeText(w io.Writer) error {
	d := r.document()
	fmt.Fprintf(w, "%s: %s\n%s\n", d.Title, d.Period, d.Range)

	if d.Warning != "" {
		writeProse(w, "WARNING: "+d.Warning)
	}

	figures := table{Labels: 3}
	for _, f := range d.Figures {
		figures.Rows = append(figures.Rows, []string{f.Label, f.Value, f.Detail})
	}

	fmt.Fprintln(w)
	writeAligned(w, figures.Rows, figures.Labels)
	fmt.Fprintln(w)
	writeAligned(w, d.Summary.all(), d.Summary.Labels)

	for _, t := range d.Details {
		fmt.Fprintf(w, "\n%s\n", t.Title)
		writeAligned(w, t.all(), t.Labels)
	}

	for _, note := range d.Notes {
		writeProse(w, note)
	}

	writeProse(w, d.Basis)

	return nil
}

// writeAligned puts the first labels columns to the left and the others to the right.
func writeAligned(w io.Writer, rows [][]string, labels int) {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], paint.Cells(cell))
		}
	}

	for _, row := range rows {
		padded := make([]string, len(row))
		for i, cell := range row {
			padding := strings.Repeat(" ", widths[i]-paint.Cells(cell))
			padded[i] = padding + cell
			if i < labels {
				padded[i] = cell + padding
			}
		}

		fmt.Fprintln(w, strings.TrimRight(strings.Join(padded, "  "), " "))
	}
}

// writeProse writes a blank line and then a wrapped paragraph.
func writeProse(w io.Writer, text string) {
	used := proseWidth // as if the line were full, so that the first word starts a new one

	for word := range strings.FieldsSeq(text) {
		width := paint.Cells(word)

		if used+1+width > proseWidth {
			fmt.Fprint(w, "\n", word)
			used = width
		} else {
			fmt.Fprint(w, " ", word)
			used += 1 + width
		}
	}

	fmt.Fprintln(w)
}

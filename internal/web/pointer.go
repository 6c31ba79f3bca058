package web

import (
	"time"

	"github.com/rondo-rrd/rondo/internal/text/quantity"
	"github.com/rondo-rrd/rondo/rrd/graph"
)

// pointerData is what plot.js needs to show the values under the pointer, and to zoom.
type pointerData struct {
	Width  int            `json:"width"`
	Height int            `json:"height"`
	Box    [4]int         `json:"box"` // the canvas: x, y, width, height
	From   int64          `json:"from"`
	To     int64          `json:"to"`
	Zones  [][2]int64     `json:"zones"` // see zoneOffsets
	Curves []pointerCurve `json:"curves"`
}

type pointerCurve struct {
	Label  string   `json:"label"`
	Color  string   `json:"color"`
	Start  int64    `json:"start"`
	Step   int64    `json:"step"`
	Values []string `json:"values"` // as they are shown, so that the script needs no formatter
}

func newPointerData(result *graph.Result, chart graph.Chart, unit string, zone *time.Location) pointerData {
	canvas := result.Canvas
	data := pointerData{
		Width:  result.Width,
		Height: result.Height,
		Box:    [4]int{canvas.Min.X, canvas.Min.Y, canvas.Dx(), canvas.Dy()},
		From:   result.From.Unix(),
		To:     result.To.Unix(),
		Zones:  zoneOffsets(result.From.In(zone), result.To),
	}

	for i, curve := range result.Curves {
		values := make([]string, len(curve.Rows.Values))
		for row, value := range curve.Rows.Values {
			values[row] = quantity.Format(value, unit)
		}

		data.Curves = append(data.Curves, pointerCurve{
			Label:  curve.Label,
			Color:  chart.Series[i].Color,
			Start:  curve.Rows.Start,
			Step:   curve.Rows.Step,
			Values: values,
		})
	}

	return data
}

// zoneOffsets lets the browser show times in the zone of from, which need not be
// its own. Each pair is a time, and the offset from UTC from then on, in seconds.
func zoneOffsets(from, to time.Time) [][2]int64 {
	var offsets [][2]int64

	for start := from; !start.After(to); {
		_, offset := start.Zone()
		offsets = append(offsets, [2]int64{start.Unix(), int64(offset)})

		// A zone that never changes again ends at the zero time.
		_, end := start.ZoneBounds()
		if end.Unix() <= start.Unix() {
			break
		}

		start = end
	}

	return offsets
}

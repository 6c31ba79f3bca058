package graph

import "github.com/rondo-rrd/rondo/rrd/internal/plot"

// picture lays a figure out, and leaves the painting to Result.Encode.
func picture(figure plot.Figure, format Format) (*Result, error) {
	switch format {
	case PNG:
		figure.Medium = plot.Pixels
	case EPS:
		figure.Medium = plot.OpaqueVector
	default:
		figure.Medium = plot.Vector
	}

	layout, err := figure.Arrange()
	if err != nil {
		return nil, err
	}

	result := &Result{
		Format: format,
		Canvas: layout.Canvas(),
		From:   layout.LocalTime(layout.From),
		To:     layout.LocalTime(layout.To),
		encode: func() ([]byte, error) { return encodePicture(layout, format) },
	}
	result.Width, result.Height = layout.Size()
	result.Min, result.Max = layout.ValueRange()

	for _, text := range layout.LegendTexts() {
		result.Legend = append(result.Legend, LegendEntry(text))
	}

	return result, nil
}

func encodePicture(layout *plot.Layout, format Format) ([]byte, error) {
	drawing := layout.Drawing()

	switch format {
	case SVG:
		return drawing.SVG()
	case PDF:
		return drawing.PDF()
	case EPS:
		return drawing.EPS()
	}

	return drawing.PNG()
}

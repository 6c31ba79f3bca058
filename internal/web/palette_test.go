package web

import (
	"os"
	"strings"
	"testing"

	"github.com/rondo-rrd/rondo/internal/text/palette"
)

// Bars and the keys under a graph are drawn by the browser, in the colour of the first series.
func TestTheStyleSheetHasThePalettesFirstColour(t *testing.T) {
	sheet, err := os.ReadFile("assets/rondo.css")
	if err != nil || !strings.Contains(string(sheet), "--series: "+palette.Hex(0)+";") {
		t.Errorf("--series is not %s; error: %v", palette.Hex(0), err)
	}
}

package report

import "github.com/rondo-rrd/rondo/rrd/internal/plot"

// The colours of the PDF and the charts, apart from those of the sources, which
// come from package palette. page.html has the same ones.
var (
	textColor      = plot.RGBA(0x1c2430ff)
	mutedColor     = plot.RGBA(0x5a6675ff)
	ruleColor      = plot.RGBA(0x9aa5b2ff)
	faintRuleColor = plot.RGBA(0xe1e6ecff)
	cardColor      = plot.RGBA(0xf1f4f8ff)
	overColor      = plot.RGBA(0xb3261eff) // beyond the contract, and the billed rate
	sumColor       = plot.RGBA(0xc9d1dbff)
	gapColor       = plot.RGBA(0xfbe0deff)
	coarseColor    = plot.RGBA(0xfff5e0ff)
)

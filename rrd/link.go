package rrd

import (
	"fmt"
	"strconv"
	"strings"
)

// partner returns the function that a Holt-Winters archive must link to.
func (cf CF) partner() CF {
	switch {
	case cf.forecasts():
		return Seasonal
	case cf.seasonal():
		return HWPredict
	}

	return DevSeasonal
}

func (cf CF) linksTo(other CF) bool {
	return other == cf.partner() || (other == MHWPredict && cf.seasonal())
}

// checkLink checks that a Holt-Winters archive points at its partner, and
// names the right one if not.
func (h *header) checkLink(a *archive) error {
	if a.cf.plain() {
		return nil
	}
	if a.link < 0 || a.link >= len(h.archives) || !a.cf.linksTo(h.archives[a.link].cf) {
		return h.wrongLink(a)
	}

	partner := &h.archives[a.link]
	if !a.cf.seasonal() || partner.link < 0 || partner.link >= len(h.archives) {
		return nil
	}

	// A forecast and its SEASONAL must point at each other. If the forecast points
	// at no SEASONAL at all, that is its own fault, and is reported for it.
	season := &h.archives[partner.link]
	if a.cf == Seasonal && season.cf == Seasonal && season != a {
		return fmt.Errorf("SEASONAL has rra-num %d, but that %s belongs to the SEASONAL archive %d",
			a.link+1, partner.cf, partner.link+1)
	}

	return nil
}

// wrongLink returns an error that lists the archives that a could link to.
func (h *header) wrongLink(a *archive) error {
	var right []string
	for i := range h.archives {
		if a.cf.linksTo(h.archives[i].cf) {
			right = append(right, strconv.Itoa(i+1))
		}
	}

	found := "no archive"
	if a.link >= 0 && a.link < len(h.archives) {
		found = string(h.archives[a.link].cf)
	}

	remedy := "it must be the " + string(a.cf.partner()) + " archive, which is " + strings.Join(right, " or ")
	if right == nil {
		remedy = "it needs a " + string(a.cf.partner()) + " archive, and there is none"
	}

	return fmt.Errorf("%s has rra-num %d, which is %s; %s", a.cf, a.link+1, found, remedy)
}

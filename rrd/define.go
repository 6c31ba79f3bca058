package rrd

import (
	"cmp"
	"errors"
	"fmt"
	"hash/fnv"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

// The settings of Holt-Winters archives that nobody chose.
const (
	defaultDelta     = 2.0
	defaultWindow    = 9
	defaultThreshold = 7
	defaultSmoothing = 0.05
)

// newHeader checks a schema and returns the header of an empty database whose
// last update is at start. The path decides when seasons are smoothed.
func newHeader(schema Schema, start time.Time, path string) (*header, error) {
	h := &header{layout: nativeLayout(), version: microsVersion, last: start.UnixMicro()}
	if start.Unix() < 0 || start.Unix() > h.layout.lastTime() {
		return nil, fmt.Errorf("the start time %d is out of range; give seconds since 1970", start.Unix())
	}

	var err error
	h.step, err = wholeSeconds("step", schema.Step)
	if err != nil {
		return nil, err
	}

	taken := nameSet{}
	for _, s := range schema.Sources {
		if err := h.addSource(s, taken.claim(s.Name)); err != nil {
			return nil, err
		}
	}

	if err := h.addArchives(schema.Archives, path); err != nil {
		return nil, err
	}

	return h, h.checkDesign()
}

func wholeSeconds(what string, d time.Duration) (int64, error) {
	if d < time.Second || d%time.Second != 0 || d > maxSeconds*time.Second {
		return 0, fmt.Errorf("the %s must be a positive whole number of seconds, not %v", what, d)
	}
	return int64(d / time.Second), nil
}

// checkDesign checks what holds between the parts of a new or changed header.
func (h *header) checkDesign() error {
	switch {
	case len(h.archives) == 0:
		return errors.New("a database needs at least one archive (RRA)")
	case len(h.sources) == 0:
		return errors.New("a database needs at least one data source (DS)")
	}

	for i := range h.archives {
		if err := h.checkLink(&h.archives[i]); err != nil {
			return fmt.Errorf("archive %d: %w", i+1, err)
		}
	}

	return h.checkSize()
}

func (h *header) checkSize() error {
	if size := h.assignOffsets(); size > maxFileSize {
		return fmt.Errorf("the file would have %d bytes; the limit is %d GiB", size, maxFileSize>>30)
	}
	return nil
}

// checkRoom refuses a header that would grow past the limits, before it does.
func (h *header) checkRoom(moreSources, moreArchives int) error {
	sources := int64(len(h.sources) + moreSources)
	archives := int64(len(h.archives) + moreArchives)
	size := h.layout.headerSize(h.version, sources, archives)

	if sources > maxSources || archives > maxArchives || size > maxHeaderSize {
		return fmt.Errorf("too many definitions: the limits are %d data sources, %d archives and a header of %d MiB",
			maxSources, maxArchives, maxHeaderSize>>20)
	}

	return nil
}

// nameSet is the names of the sources so far.
type nameSet map[string]bool

// claim adds a name, and reports whether it was taken before.
func (s nameSet) claim(name string) (taken bool) {
	taken = s[name]
	s[name] = true
	return taken
}

func checkName(name string, taken bool) error {
	const allowed = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-"

	if name == "" || len(name) >= nameSize || strings.Trim(name, allowed) != "" {
		return fmt.Errorf("the data source name %q must be 1 to 19 of a-z, A-Z, 0-9, _ and -", name)
	}
	if taken {
		return fmt.Errorf("there is already a data source named '%s'", name)
	}

	return nil
}

func (h *header) addSource(public Source, taken bool) error {
	if err := cmp.Or(checkName(public.Name, taken), h.checkRoom(1, 0)); err != nil {
		return err
	}

	s := source{name: public.Name}
	if err := h.defineSource(&s, public); err != nil {
		return fmt.Errorf("data source '%s': %w", public.Name, err)
	}

	h.emptyStep(&s)
	h.sources = append(h.sources, s)

	for i := range h.archives {
		h.archives[i].cells = append(h.archives[i].cells, h.emptyCell(&h.archives[i]))
	}

	return nil
}

func (h *header) defineSource(s *source, public Source) (err error) {
	if err := h.setType(s, public.Type); err != nil {
		return err
	}

	if s.kind == Compute {
		s.formula, err = parseFormula(public.Formula, h.sourceNames())
		return err
	}

	s.min = public.Min.Float()
	s.max = public.Max.Float()
	if s.min >= s.max {
		return errMinMax
	}

	s.heartbeat = 2 * h.step
	if public.Heartbeat != 0 {
		s.heartbeat, err = wholeSeconds("heartbeat", public.Heartbeat)
	}

	return err
}

var errMinMax = errors.New("its minimum must be below its maximum")

func (h *header) setType(s *source, kind SourceType) error {
	if !slices.Contains(allSourceTypes, kind) {
		return fmt.Errorf("'%s' is not a type of data source%s", kind, suggest.Hint(string(kind), asStrings(allSourceTypes)))
	}

	s.kind = kind
	if kind == DCounter || kind == DDerive {
		h.raiseVersion(realVersion)
	}

	return nil
}

// raiseVersion makes the format at least that version. Older ones store no
// smoothing and imply the default, which then has to be written down.
func (h *header) raiseVersion(version int) {
	if h.version < smoothingVersion && version >= smoothingVersion {
		for i := range h.archives {
			if h.archives[i].cf.seasonal() {
				h.archives[i].smoothing = defaultSmoothing
			}
		}
	}

	h.version = max(h.version, version)
}

// emptyStep makes all of the open step so far unknown.
func (h *header) emptyStep(s *source) {
	s.sum = unknown
	s.unknownTime = h.last - floorTo(h.last, h.step*microsPerSecond)
}

// emptyCell is the state of an archive that knows nothing of a source.
func (h *header) emptyCell(a *archive) cell {
	switch {
	case a.cf.forecasts():
		return cell{
			intercept:     unknown,
			lastIntercept: unknown,
			slope:         unknown,
			lastSlope:     unknown,
			gap:           1,
			lastGap:       1,
		}
	case a.cf.seasonal():
		return cell{seasonal: unknown, lastSeasonal: unknown, cycles: 1}
	}

	return cell{running: unknown, unknownSteps: h.openSteps(a)}
}

func (h *header) addArchives(archives []Archive, path string) error {
	archives = withImplicit(archives, len(h.archives))
	if err := h.checkRoom(0, len(archives)); err != nil {
		return err
	}

	for _, public := range archives {
		if public.CF == MHWPredict || (public.CF.seasonal() && public.Smoothing != nil) {
			h.raiseVersion(smoothingVersion)
		} else if !public.CF.plain() {
			h.raiseVersion(microsVersion)
		}
	}

	for _, public := range archives {
		a, err := h.defineArchive(public, path)
		if err != nil {
			return fmt.Errorf("archive %d (%s): %w", len(h.archives)+1, public.CF, err)
		}

		a.cells = slices.Repeat([]cell{h.emptyCell(&a)}, len(h.sources))
		h.archives = append(h.archives, a)
	}

	return nil
}

// implicit is the XFF by which withImplicit marks the seasonal archives that it
// makes. As with RRDtool, they store a smoothing of 0 instead of the default.
const implicit = -1

// withImplicit puts the other four Holt-Winters archives behind each
// forecasting one that has no link. Before is the number of earlier archives.
func withImplicit(archives []Archive, before int) []Archive {
	var all []Archive
	for _, a := range archives {
		if !a.CF.forecasts() || a.Link != 0 {
			all = append(all, a)
			continue
		}

		// Links count from 1.
		forecast := before + len(all) + 1
		seasonal := forecast + 1
		devSeasonal := forecast + 2

		a.Link = seasonal
		all = append(all, a,
			Archive{CF: Seasonal, Rows: a.Period, Gamma: a.Alpha, Link: forecast, XFF: implicit},
			Archive{CF: DevSeasonal, Rows: a.Period, Gamma: a.Alpha, Link: forecast, XFF: implicit},
			Archive{CF: DevPredict, Rows: a.Rows, Link: devSeasonal},
			Archive{CF: Failures, Rows: a.Period, Link: devSeasonal, Window: defaultWindow, Threshold: defaultThreshold})
	}

	return all
}

func (h *header) defineArchive(public Archive, path string) (archive, error) {
	a := archive{cf: public.CF, rows: int64(public.Rows), steps: int64(public.Steps)}
	if a.steps == 0 {
		a.steps = 1
	}
	if !slices.Contains(allCFs, a.cf) {
		return a, unknownCF(a.cf)
	}

	if err := h.checkRing(&a); err != nil {
		return a, fmt.Errorf("it %w", err)
	}

	// Starting anywhere spreads the moments at which many files reach a new disk block.
	// But where a season starts decides when it is smoothed, and so what is forecast.
	if !a.cf.seasonal() {
		a.newest = rand.Int64N(a.rows)
	}

	if a.cf.plain() {
		a.xff = public.XFF
	} else {
		a.defineHoltWinters(public, path)
	}

	if a.cf.forecasts() && public.Period > public.Rows {
		return a, fmt.Errorf("its season of %d steps is longer than its %d rows", public.Period, public.Rows)
	}

	return a, a.checkParameters()
}

func unknownCF(cf CF) error {
	return fmt.Errorf("unknown consolidation function '%s'%s", cf, suggest.Hint(string(cf), asStrings(allCFs)))
}

func (a *archive) defineHoltWinters(public Archive, path string) {
	a.link = public.Link - 1

	switch {
	case a.cf.forecasts():
		a.alpha = public.Alpha
		a.beta = public.Beta
	case a.cf.seasonal():
		hash := fnv.New32()
		hash.Write([]byte(path))
		a.gamma = public.Gamma
		a.smoothingRow = int64(hash.Sum32()) % a.rows

		if public.Smoothing != nil {
			a.smoothing = *public.Smoothing
		} else if public.XFF != implicit {
			a.smoothing = defaultSmoothing
		}
	case a.cf == Failures:
		a.window = int64(public.Window)
		a.threshold = int64(public.Threshold)
		a.deltaPos = cmp.Or(public.DeltaPos, defaultDelta)
		a.deltaNeg = cmp.Or(public.DeltaNeg, defaultDelta)
	}
}

// checkParameters is written such that NaN fails every test.
func (a *archive) checkParameters() error {
	switch {
	case a.cf.plain():
		return fractionError("xff", a.xff, a.xff >= 0 && a.xff < 1)
	case a.cf.forecasts():
		return cmp.Or(
			fractionError("alpha", a.alpha, a.alpha > 0 && a.alpha < 1),
			fractionError("beta", a.beta, a.beta >= 0 && a.beta <= 1),
		)
	case a.cf.seasonal():
		return cmp.Or(
			fractionError("gamma", a.gamma, a.gamma > 0 && a.gamma < 1),
			fractionError("smoothing-window", a.smoothing, a.smoothing >= 0 && a.smoothing <= 1),
		)
	case a.cf == Failures:
		return a.checkFailureParameters()
	}

	return nil
}

// fractionError returns nil for a value that is in range.
func fractionError(name string, value float64, inRange bool) error {
	if inRange {
		return nil
	}

	return fmt.Errorf("%s takes a fraction between 0 and 1, not %v", name, value)
}

func (a *archive) checkFailureParameters() error {
	deltasPositive := a.deltaPos > 0 && a.deltaNeg > 0

	switch {
	case a.window < 1 || a.window > maxWindow:
		return fmt.Errorf("the window length must be from 1 to %d, not %d", maxWindow, a.window)
	case a.threshold < 1 || a.threshold > a.window:
		return fmt.Errorf("the failure threshold must be from 1 to the window length %d, not %d", a.window, a.threshold)
	case !deltasPositive:
		return fmt.Errorf("the deltas must be positive, not %v and %v", a.deltaPos, a.deltaNeg)
	}

	return nil
}

func asStrings[Name ~string](names []Name) []string {
	texts := make([]string, len(names))
	for i, name := range names {
		texts[i] = string(name)
	}

	return texts
}

package rrd

import (
	"encoding/binary"
)

// codec moves fields between a header and its bytes. One description of each
// structure serves both directions, so the two cannot drift apart.
type codec struct {
	layout
	writing bool
}

// real moves a double to or from a slot.
func (c codec) real(slots []byte, slot int, x *float64) {
	if c.writing {
		c.putDouble(slots[slotSize*slot:], *x)
	} else {
		*x = c.double(slots[slotSize*slot:])
	}
}

// whole moves a long to or from a slot.
func (c codec) whole(slots []byte, slot int, n *int64) {
	if c.writing {
		c.putCount(slots[slotSize*slot:], *n)
	} else {
		*n = c.count(slots[slotSize*slot:])
	}
}

func (c codec) sourceSlots(slots []byte, s *source) {
	if s.kind == Compute {
		c.formula(slots, s)
		return
	}

	c.whole(slots, 0, &s.heartbeat)
	c.real(slots, 1, &s.min)
	c.real(slots, 2, &s.max)
}

// formula moves the tokens that a Compute source has in place of settings. Each
// takes four bytes: its code, one of padding, and two for its operand.
func (c codec) formula(slots []byte, s *source) {
	var order binary.ByteOrder = binary.LittleEndian
	if c.bigEndian {
		order = binary.BigEndian
	}

	if c.writing {
		for i, t := range s.formula {
			slots[4*i] = t.code
			order.PutUint16(slots[4*i+2:], uint16(t.operand))
		}

		slots[4*len(s.formula)] = endCode

		return
	}

	for i := 0; i < maxTokens && slots[4*i] != endCode; i++ {
		operand := int16(order.Uint16(slots[4*i+2:]))
		s.formula = append(s.formula, token{code: slots[4*i], operand: operand})
	}
}

func (c codec) archiveSlots(slots []byte, a *archive) {
	switch a.cf {
	case HWPredict, MHWPredict:
		c.real(slots, 1, &a.alpha)
		c.real(slots, 2, &a.beta)
	case Seasonal, DevSeasonal:
		c.real(slots, 1, &a.gamma)
		c.real(slots, 2, &a.smoothing)
		c.whole(slots, 4, &a.smoothingRow)
	case Failures:
		c.real(slots, 1, &a.deltaPos)
		c.real(slots, 2, &a.deltaNeg)
		c.whole(slots, 4, &a.window)
		c.whole(slots, 5, &a.threshold)
	case DevPredict: // has only the link
	default:
		c.real(slots, 0, &a.xff)
		return
	}

	link := int64(a.link)
	c.whole(slots, 3, &link)
	a.link = int(min(link, maxArchives))
}

// openStep moves a source's open step, which began at the given second.
//
// RRDtool counts unknown time in whole seconds. The rest goes into two slots
// that it never touches, with the step it belongs to, because RRDtool may
// since have moved on to another.
func (c codec) openStep(slots []byte, s *source, began int64) {
	whole := s.unknownTime / microsPerSecond
	rest := s.unknownTime % microsPerSecond
	stamp := 0.0
	if rest != 0 {
		stamp = float64(began)
	}

	c.whole(slots, 0, &whole)
	c.real(slots, 1, &s.sum)
	c.whole(slots, 2, &rest)
	c.real(slots, 3, &stamp)

	if stamp != float64(began) || rest >= microsPerSecond {
		rest = 0
	}

	s.unknownTime = min(whole, maxSeconds)*microsPerSecond + rest
}

func (c codec) cell(slots []byte, cf CF, state *cell) {
	switch cf {
	case HWPredict, MHWPredict:
		c.real(slots, 2, &state.intercept)
		c.real(slots, 3, &state.lastIntercept)
		c.real(slots, 4, &state.slope)
		c.real(slots, 5, &state.lastSlope)
		c.whole(slots, 6, &state.gap)
		c.whole(slots, 7, &state.lastGap)
	case Seasonal, DevSeasonal:
		c.real(slots, 2, &state.seasonal)
		c.real(slots, 3, &state.lastSeasonal)
		c.whole(slots, 6, &state.cycles)
	case Failures:
		c.violations(slots, &state.violations)
	default:
		c.real(slots, 0, &state.running)
		c.whole(slots, 1, &state.unknownSteps)
	}

	c.real(slots, 8, &state.firstRow)
	c.real(slots, 9, &state.laterRows)
}

// violations moves the bits of a FAILURES cell, which the file has as one byte each.
func (c codec) violations(flags []byte, set *uint32) {
	for i := range maxWindow {
		if c.writing {
			flags[i] = byte(*set >> i & 1)
		} else if flags[i] == 1 {
			*set |= 1 << i
		}
	}
}

// encode returns the whole header.
func (h *header) encode() []byte {
	raw := make([]byte, h.size())
	c := codec{layout: h.layout, writing: true}
	copy(raw, magic+versionText(h.version))
	c.putDouble(raw[c.markerOffset():], marker)

	counts := raw[c.countsOffset():]
	c.putCount(counts, int64(len(h.sources)))
	c.putCount(counts[c.long:], int64(len(h.archives)))
	c.putCount(counts[2*c.long:], h.step)

	rest := raw[c.headSize():]
	for i := range h.sources {
		s := &h.sources[i]
		copy(rest, s.name)
		copy(rest[nameSize:], s.kind)
		c.sourceSlots(rest[2*nameSize:], s)
		rest = rest[sourceSize:]
	}

	for i := range h.archives {
		h.encodeArchive(rest, &h.archives[i])
		rest = rest[c.archiveSize():]
	}

	h.encodeLive(rest)

	return raw
}

func (h *header) encodeArchive(raw []byte, a *archive) {
	c := codec{layout: h.layout, writing: true}
	copy(raw, a.cf)
	c.putCount(raw[c.rowsOffset():], a.rows)
	c.putCount(raw[c.stepsOffset():], a.steps)
	c.archiveSlots(raw[c.paramsOffset():], a)

	if a.cf.forecasts() && h.checkLink(a) == nil {
		period := float64(h.archives[a.link].rows)
		c.real(raw[c.paramsOffset():], 4, &period)
	}
}

// encodeLive writes the part that updates change over raw, which begins there.
func (h *header) encodeLive(raw []byte) {
	c := codec{layout: h.layout, writing: true}
	second := h.lastSecond()
	c.putUint(raw, c.time, uint64(second))

	if h.version >= microsVersion {
		c.putCount(raw[c.time:], h.last-second*microsPerSecond)
	}

	raw = raw[c.clockSize(h.version):]
	for i := range h.sources {
		clear(raw[:readingSize])
		h.sources[i].lastValue.appendTo(raw[:0:maxReading]) // writes into raw
		c.openStep(raw[readingSize:], &h.sources[i], floorTo(second, h.step))
		raw = raw[openSize:]
	}

	h.transferArchiveState(c, raw)
}

// transferArchiveState moves every archive's cells, and then every archive's newest row.
func (h *header) transferArchiveState(c codec, raw []byte) {
	for i := range h.archives {
		a := &h.archives[i]
		for j := range a.cells {
			c.cell(raw, a.cf, &a.cells[j])
			raw = raw[slotsSize:]
		}
	}

	for i := range h.archives {
		c.whole(raw[int64(i)*c.long:], 0, &h.archives[i].newest)
	}
}

func versionText(version int) string { return "000" + string(rune('0'+version)) }

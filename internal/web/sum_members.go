package web

import (
	"fmt"
	"slices"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/text/quantity"
	"github.com/rondo-rrd/rondo/rrd/report"
)

// maxSumMembers bounds the time and the memory of a sum's graph.
const maxSumMembers = 1000

// members are the ports of a sum in one window.
type members struct {
	entries []*catalog.Entry // at least one
	subject subject          // the sources that are added, with their labels and units
	request report.Request   // for their figures
	notes   []string         // on how they were chosen
}

// membersOf chooses the ports as a report with that selector does, by the tags that
// they had in the window. On a static site it fails unless the site has them all.
func (r *request) membersOf(sum Sum, w window) (members, error) {
	matched, err := r.Catalog.SelectDuring(r.ctx, sum.selector, catalog.Span{From: w.from, To: w.to})
	if err != nil {
		return members{}, err
	}

	firstPort := slices.IndexFunc(matched, func(member catalog.Member) bool { return member.Port })
	if firstPort < 0 {
		return members{}, fmt.Errorf("%.500s matches no port", sum.Where)
	}

	// The speed of one port says nothing of the sum.
	model := *matched[firstPort].Entry
	model.Capacity = 0
	model.Graph = nil

	m := members{subject: defaultSubject(&model)}
	m.request = report.Request{
		Sources: sourceNames(m.subject.sources),
		Period:  report.Period{From: w.from, To: w.to},
		Now:     r.time,
		Unit:    "none",
	}

	m.request.Files, m.notes, err = r.Catalog.ReportFiles(r.ctx, sum.selector, m.request)
	if err != nil {
		return members{}, err
	}

	if len(m.request.Files) > maxSumMembers {
		return members{}, fmt.Errorf("a group has at most %s ports; rondo report takes more", quantity.Count(maxSumMembers))
	}

	m.entries, err = r.entriesNamed(m.request.Files)
	if err != nil {
		return members{}, err
	}

	// The notes may name databases that the site does not have.
	if r.links.Static && len(m.notes) > 0 {
		m.notes = []string{"The members changed within this time, or databases that cannot be added were left out."}
	}

	return m, nil
}

// entriesNamed reads databases with their latest values. A static site takes only its own.
func (r *request) entriesNamed(names []string) ([]*catalog.Entry, error) {
	var entries []*catalog.Entry

	for _, name := range names {
		if r.frozen != nil && r.frozen.Entry(name) == nil {
			return nil, fmt.Errorf("the site lacks %s, which is or was a member", name)
		}

		entry, err := r.entry(name)
		if err != nil {
			return nil, err
		}

		entries = append(entries, entry)
	}

	return entries, nil
}

package web

import (
	"fmt"
	"slices"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/text/quantity"
	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

// This file filters the overview by a selector, and divides it by a tag.

// tagControls is the form at the top of the overview.
type tagControls struct {
	Where   string
	By      string
	Range   string   // the period of the thumbnails, which the form passes on
	Tags    []string // to choose By from
	Clear   string   // the address without the selector; empty if there is none
	WhyNone string   // why the selector matches nothing
}

// newTagControls fails if the overview is to be divided by a tag that no database has.
func newTagControls(all *catalog.Catalog, list listing) (*tagControls, error) {
	tags := catalog.TagNames(all.Entries)
	if list.by != "" && !slices.Contains(tags, list.by) {
		return nil, fmt.Errorf("no database has the tag %.40q%s", list.by, suggest.Hint(list.by, tags))
	}

	// Each database has a file of its own, so that tag groups nothing.
	tags = slices.DeleteFunc(tags, func(tag string) bool { return tag == catalog.TagFile && tag != list.by })

	controls := &tagControls{Where: list.where, By: list.by, Range: list.period.rangeParam(), Tags: tags}

	if list.where != "" {
		list.where = ""
		controls.Clear = list.pageHref(1)
	}

	return controls, nil
}

// deviceSections returns one page of the overview's devices and folders.
func (r *request) deviceSections(c *catalog.Catalog, list listing) ([]groupSection, pager) {
	groups, pager := paginate(c.Groups, list.page, groupsPerPage, list.pageHref)

	var sections []groupSection

	for _, group := range groups {
		shown := shownOnOverview(c, group.Entries)

		href := r.links.group(group.Name, list.period)
		if list.where != "" {
			href = r.links.with("group/"+group.Name, query{"range": list.period.rangeParam(), "where": list.where})
		}

		sections = append(sections, groupSection{
			Title:  group.Title,
			Detail: groupDetail(group),
			Href:   href,
			Down:   group.Unreachable,
			Cards:  r.cards(shown, list.period),
			Rest:   len(group.Entries) - len(shown),
		})
	}

	return sections, pager
}

// tagSections returns one page of the values of the tag list.by. The databases
// without that tag come last. A heading leads to the overview of just its databases.
func (r *request) tagSections(c *catalog.Catalog, list listing, where catalog.Selector) ([]groupSection, pager, error) {
	byValue := map[string][]*catalog.Entry{}
	for _, entry := range c.Entries {
		value := entry.Tags.Get(list.by)
		byValue[value] = append(byValue[value], entry)
	}

	values := slices.DeleteFunc(catalog.TagValues(c.Entries, list.by), func(value string) bool { return value == "" })
	if len(byValue[""]) > 0 {
		values = append(values, "")
	}

	values, pages := paginate(values, list.page, groupsPerPage, list.pageHref)

	var sections []groupSection

	for _, value := range values {
		hasValue, err := catalog.Exactly(map[string][]string{list.by: {value}})
		if err != nil {
			return nil, pager{}, err
		}

		entries := byValue[value]
		shown := shownOnOverview(c, entries)
		narrowed := listing{links: r.links, where: where.And(hasValue).String()}

		title := list.by + ": " + value
		if value == "" {
			title = "No " + list.by
		}

		sections = append(sections, groupSection{
			Title:  title,
			Detail: quantity.Counted(len(entries), "series"),
			Href:   narrowed.href(list.period, 1),
			Cards:  r.cardsWithDevice(shown, list.period),
			Rest:   len(entries) - len(shown),
		})
	}

	return sections, pages, nil
}

// shownOnOverview returns those entries of a section that get a card.
func shownOnOverview(c *catalog.Catalog, entries []*catalog.Entry) []*catalog.Entry {
	if len(c.Entries) > maxShownInFull {
		return mostNotable(entries)
	}

	return entries
}

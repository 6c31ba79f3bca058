package web

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"sync"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/rrd/graph"
)

// publisher writes a static site once. It makes the same pages as the server,
// from requests of its own.
type publisher struct {
	*site

	ctx    context.Context
	output *outputFolder
}

// Publish writes the overview, and a page and graphs for each database, into a
// folder. Each file is replaced whole, and the overview last. A database that
// cannot be read is shown as such. Unless it is nil, progress is called after
// each database.
//
// The site has only the databases that where chooses, and names no other. If it
// chooses none, that is an error, and the folder stays as it is.
func Publish(
	ctx context.Context, options Options, dir string, where catalog.Selector, progress func(done, total int),
) (databases int, err error) {
	output, err := openOutputFolder(dir)
	if err != nil {
		return 0, err
	}

	p := &publisher{site: newSite(options), ctx: ctx, output: output}

	c, err := p.freezeCatalog(where)
	if errors.As(err, new(*catalog.NoMatchError)) {
		return 0, err
	}
	if err != nil {
		return 0, fmt.Errorf("reading the data folder: %w", err)
	}

	// The manifest marks the folder as rondo's, even if this run is cut short.
	if err := output.saveManifest(); err != nil {
		return 0, err
	}

	err = p.writeSite(c, where, progress)
	if err == nil {
		output.removeOutdated()
	}

	manifestErr := output.saveManifest()

	return len(c.Entries), cmp.Or(err, manifestErr)
}

// freezeCatalog reads the data folder, and makes all pages use that one reading.
func (p *publisher) freezeCatalog(where catalog.Selector) (*catalog.Catalog, error) {
	c, err := p.Catalog.Find(p.ctx, where)
	p.frozen = c
	p.frozenHistory = sync.OnceValues(p.historyByDatabase)

	return c, err
}

// writeSite writes each page after those that it links to.
func (p *publisher) writeSite(c *catalog.Catalog, where catalog.Selector, progress func(done, total int)) error {
	if err := p.writeEntries(c.Entries, progress); err != nil {
		return err
	}

	for _, name := range assetNames() {
		content, _ := embedded.ReadFile(name) // it was just listed
		if err := p.write(name, content); err != nil {
			return err
		}
	}

	for _, group := range c.Groups {
		pages := pageCount(len(group.Entries), cardsPerPage)
		if err := p.writePages(groupFolder(group.Name), group.Name, pages, (*request).serveGroup); err != nil {
			return err
		}
	}

	if err := p.writeSums(c, where); err != nil {
		return err
	}

	if err := p.writeSearchPage(c); err != nil {
		return err
	}

	return p.writePages("", "", pageCount(len(c.Groups), groupsPerPage), (*request).serveHome)
}

// writeEntries has a worker for each graph that may be drawn at once. All stop
// at the first error.
func (p *publisher) writeEntries(entries []*catalog.Entry, progress func(done, total int)) error {
	todo := make(chan *catalog.Entry, len(entries))
	for _, entry := range entries {
		todo <- entry
	}

	close(todo)

	var mu sync.Mutex // for done, firstErr and the calls of progress
	var done int
	var firstErr error

	// finish records the result for one entry, and reports whether to go on.
	finish := func(err error) bool {
		mu.Lock()
		defer mu.Unlock()

		firstErr = cmp.Or(firstErr, err)
		if firstErr != nil {
			return false
		}

		done++
		if progress != nil {
			progress(done, len(entries))
		}

		return true
	}

	var workers sync.WaitGroup
	for range cap(p.drawing.slots) {
		workers.Go(func() {
			for entry := range todo {
				if !finish(p.writeEntry(entry)) {
					return
				}
			}
		})
	}

	workers.Wait()

	return firstErr
}

// writeEntry writes the page and the images of one database.
func (p *publisher) writeEntry(entry *catalog.Entry) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%s: internal error, please report it: %v", entry.Name, cause)
		}
	}()

	file := detailFile(entry.Name)
	r := p.newRequest(file, entry.Name, 1)

	detail, pageErr := r.serveDetail()
	if problem := cmp.Or(pageErr, entry.Err); problem != nil {
		return p.write(file, errorPage(r, problem).body)
	}

	if err := p.writeImages(r, defaultSubject(entry)); err != nil {
		return err
	}

	return p.write(file, detail.body)
}

// writeImages leaves out an image that cannot be drawn. The database's page says why.
func (p *publisher) writeImages(r *request, s subject) error {
	if image, err := r.thumbnail(s, dayPreset.window(r.time)); err == nil {
		if err := p.write(thumbnailFile(s.Name), image); err != nil {
			return err
		}
	}

	for _, period := range standardPeriods {
		image, err := r.image(s, period.window(r.time), imageOptions{format: graph.PNG})
		if err != nil {
			continue
		}

		if err := p.write(imageFile(s.Name, period), image); err != nil {
			return err
		}
	}

	return nil
}

// writeSums leaves out a sum of which the site lacks a member. It also leaves out
// one that cannot be computed, since the reason may name other databases. The
// reason goes to the log.
//
// The site of a selection gets only the sums of that very selector. Any other is
// somebody else's, even if its members are all here, and its title may say whose.
func (p *publisher) writeSums(c *catalog.Catalog, where catalog.Selector) error {
	sums, err := p.sums()
	if err != nil {
		return err
	}

	p.publishedSums = map[string]bool{}

	for _, sum := range sums {
		if !where.IsZero() && sum.selector.String() != where.String() {
			continue
		}

		file := sumFile(sum.Name)

		answer, err := p.newRequest(file, sum.Name, 1).staticSum(sum)
		if err != nil {
			if p.ctx.Err() == nil {
				p.Log.Warn("a group is left out of the site", "group", sum.Name, "error", err)
			}

			continue
		}

		if err := p.write(file, answer.body); err != nil {
			return err
		}

		p.publishedSums[sum.Name] = true
	}

	return nil
}

// writeSearchPage lists all databases. A script in the browser hides those that do not match.
func (p *publisher) writeSearchPage(c *catalog.Catalog) error {
	r := p.newRequest(searchFile, "", 1)

	search, err := r.render("search", page{
		Title: "Search",
		Time:  c.Time,
		Body:  r.cardsWithDevice(c.Entries, dayPreset),
	})
	if err != nil {
		return err
	}

	return p.write(searchFile, search.body)
}

// writePages writes the pages of a list into a folder, the first page last.
func (p *publisher) writePages(folder, name string, pages int, handle handlerFunc) error {
	for number := pages; number > 0; number-- {
		file := indexFile(folder, number)

		answer, err := handle(p.newRequest(file, name, number))
		if err != nil {
			return err
		}

		if err := p.write(file, answer.body); err != nil {
			return err
		}
	}

	return nil
}

// newRequest returns the request for the page that goes into a file.
func (p *publisher) newRequest(file, name string, pageNumber int) *request {
	depth := strings.Count(file, "/")

	return &request{
		site:  p.site,
		ctx:   p.ctx,
		time:  p.now(),
		links: links{root: strings.Repeat("../", depth), Static: true},
		name:  name,
		query: url.Values{"page": {strconv.Itoa(pageNumber)}},
		width: widePageWidth,
	}
}

func (p *publisher) write(name string, content []byte) error {
	if err := p.ctx.Err(); err != nil {
		return err
	}

	return p.output.write(name, content)
}

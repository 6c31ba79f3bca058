package web

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/files/atomicfile"
)

// manifestFile lists what was published, so that the next run removes what is
// out of date, and nothing that someone else has put there.
const manifestFile = ".rondo-site"

type manifest struct {
	Version int      `json:"version"`
	Files   []string `json:"files"`
}

// publisher writes one edition of a static site.
type publisher struct {
	*site
	ctx context.Context
	dir string

	mu      sync.Mutex
	written map[string]bool
}

// Publish writes the overview, and a page and graphs for each database, into a
// folder. Each file is replaced whole, and the overview last. A database that
// cannot be read is shown as such. Unless nil, progress hears of each database.
func Publish(ctx context.Context, options Options, dir string, progress func(done, total int)) (databases int, err error) {
	p := &publisher{site: newSite(options), ctx: ctx, dir: dir, written: map[string]bool{}}
	old, err := p.readManifest()
	if err != nil {
		return 0, err
	}

	c, err := p.readOnce()
	if err != nil {
		return 0, fmt.Errorf("reading the data folder: %w", err)
	}

	if err := p.writeManifest(old); err != nil { // claims the folder, should this run be cut short
		return 0, err
	}

	err = p.writeEntries(c.Entries, progress)
	if err == nil {
		err = p.writeIndexes(c)
	}
	if err == nil {
		old = p.remove(old)
	}

	return len(c.Entries), cmp.Or(err, p.writeManifest(old))
}

// readOnce makes the index and the catalog that all pages show.
func (p *publisher) readOnce() (*catalog.Catalog, error) {
	now := p.now()

	index, err := p.Index(nil)
	if err != nil {
		return nil, err
	}

	c, err := p.Build(p.ctx, index, now, nil)
	p.indexes.keep(index, now, longestWindow)
	p.catalogs.keep(c, now, longestWindow)

	return c, err
}

func (p *publisher) readManifest() ([]string, error) {
	name := filepath.Join(p.dir, manifestFile)
	content, err := os.ReadFile(name)
	if errors.Is(err, fs.ErrNotExist) {
		if _, err := os.Lstat(filepath.Join(p.dir, "index.html")); err == nil {
			return nil, fmt.Errorf("%s has an index.html that rondo did not write; move it away, or choose another folder", p.dir)
		}
		return nil, nil
	} else if err != nil {
		return nil, err
	}

	var m manifest
	if err := json.Unmarshal(content, &m); err != nil || m.Version != 1 {
		return nil, fmt.Errorf("%s is damaged or from a later version of rondo; remove it and index.html to start afresh", name)
	}

	return m.Files, nil
}

func (p *publisher) writeManifest(old []string) error {
	files := slices.AppendSeq(slices.Clone(old), maps.Keys(p.written))
	slices.Sort(files)
	content, err := json.Marshal(manifest{Version: 1, Files: slices.Compact(files)})
	if err := cmp.Or(err, os.MkdirAll(p.dir, 0o755)); err != nil {
		return err
	}

	return atomicfile.WriteFile(filepath.Join(p.dir, manifestFile), content, atomicfile.Options{})
}

// remove deletes the files of an earlier edition that this one lacks, and returns those that it could not.
func (p *publisher) remove(old []string) (left []string) {
	root, err := os.OpenRoot(p.dir)
	if err != nil {
		return old
	}
	defer root.Close()

	for _, name := range old {
		if p.written[name] {
			continue
		}

		if err := root.Remove(name); err != nil && !errors.Is(err, fs.ErrNotExist) {
			left = append(left, name)
		}

		for dir := filepath.Dir(name); dir != "." && root.Remove(dir) == nil; { // only an empty one goes
			dir = filepath.Dir(dir)
		}
	}

	return left
}

func (p *publisher) write(name string, content []byte) error {
	path := filepath.Join(p.dir, name)
	if err := cmp.Or(p.ctx.Err(), os.MkdirAll(filepath.Dir(path), 0o755)); err != nil {
		return err
	}

	p.mu.Lock()
	p.written[name] = true
	p.mu.Unlock()

	return atomicfile.WriteFile(path, content, atomicfile.Options{NoSync: true})
}

// visit prepares for the page that goes into a file.
func (p *publisher) visit(file, name string, page int) *visit {
	return &visit{
		site:  p.site,
		ctx:   p.ctx,
		time:  p.now(),
		name:  name,
		width: wideWidth,
		query: url.Values{"page": {strconv.Itoa(page)}},
		links: links{root: strings.Repeat("../", strings.Count(file, "/")), Static: true},
	}
}

// writeEntries has as many workers as may draw.
func (p *publisher) writeEntries(entries []*catalog.Entry, progress func(done, total int)) error {
	var next atomic.Int64
	var workers sync.WaitGroup
	failures := make([]error, cap(p.drawing.slots))
	done := 0

	for worker := range failures {
		workers.Go(func() {
			for i := int(next.Add(1)); i <= len(entries); i = int(next.Add(1)) {
				failures[worker] = p.writeEntry(entries[i-1])
				if failures[worker] != nil {
					next.Store(int64(len(entries)))
					return
				}

				p.mu.Lock()
				done++
				if progress != nil {
					progress(done, len(entries))
				}

				p.mu.Unlock()
			}
		})
	}

	workers.Wait()

	return cmp.Or(failures...)
}

func (p *publisher) writeEntry(e *catalog.Entry) (err error) {
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("%s: internal error, please report it: %v", e.Name, fault)
		}
	}()

	v := p.visit(viewFile(e.Name), e.Name, 1)
	page, err := v.view()
	if err != nil || e.Err != nil {
		err = cmp.Or(err, e.Err)
		return p.write(viewFile(e.Name), errorPage(v, err).body)
	}

	// Where a picture cannot be drawn, the page says why.
	s := usualSubject(e)
	if image, failed := v.thumbnail(s, classics()[0].window(v.time)); failed == nil {
		err = p.write(imageFile(e.Name, "small.svg"), image)
	}

	for _, period := range classics() {
		if image, failed := v.image(s, period.window(v.time), picture{format: "png"}); failed == nil {
			err = cmp.Or(err, p.write(imageFile(e.Name, period.key()+".png"), image))
		}
	}

	return cmp.Or(err, p.write(viewFile(e.Name), page.body))
}

func (p *publisher) writeIndexes(c *catalog.Catalog) (err error) {
	for _, name := range assetNames() {
		content, _ := embedded.ReadFile(name) // it was just listed
		err = cmp.Or(err, p.write(name, content))
	}

	for _, g := range c.Groups {
		err = cmp.Or(err, p.writePages(groupFolder(g.Name), g.Name, len(g.Entries), cardsPerPage, (*visit).group))
	}

	v := p.visit(searchFile, "", 1)
	search, failed := v.render("search", page{
		Title: "Search",
		Time:  c.Time,
		Body:  v.cards(c.Entries, classics()[0], true),
	})

	if err := cmp.Or(err, failed, p.write(searchFile, search.body)); err != nil {
		return err
	}

	return p.writePages("", "", len(c.Groups), groupsPerPage, (*visit).home)
}

func (p *publisher) writePages(folder, name string, items, perPage int, render func(*visit) (reply, error)) error {
	for number := max(1, (items+perPage-1)/perPage); number > 0; number-- {
		file := indexFile(folder, number)
		page, err := render(p.visit(file, name, number))
		if err == nil {
			err = p.write(file, page.body)
		}
		if err != nil {
			return err
		}
	}

	return nil
}

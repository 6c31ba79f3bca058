package web

import (
	"fmt"
	"io/fs"
	"mime"
	"os"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/text/quantity"
)

// This file serves reports as documents, and finds those that jobs have saved.

const (
	// savedFolder is the one place in the data folder whose documents are served.
	savedFolder  = "reports"
	maxSavedSize = 64 << 20

	// documentPolicy lets a report use the styles and pictures inside it, and run nothing.
	documentPolicy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; " +
		"form-action 'none'; frame-ancestors 'self'; sandbox allow-same-origin"
)

var documentTypes = map[string]string{
	".html": typeHTML,
	".pdf":  typePDF,
	".csv":  typeCSV,
	".json": typeJSON,
	".txt":  typeText,
}

// documentType returns the media type for the name of a report, or "" if it is none.
func documentType(name string) string { return documentTypes[strings.ToLower(path.Ext(name))] }

func documentResponse(name string, content []byte) response {
	disposition := mime.FormatMediaType("inline", map[string]string{"filename": path.Base(name)})
	answer := response{
		contentType: documentType(name),
		header:      map[string]string{"Content-Disposition": disposition},
		body:        content,
	}

	if answer.contentType != typePDF { // browsers show no PDF in a sandbox
		answer.header["Content-Security-Policy"] = documentPolicy
	}

	return answer
}

// savedReport is a line in the list of saved reports.
type savedReport struct {
	Name string
	Href string
	Size string
	Made timestamp

	modified time.Time
}

func isSavedReport(name string) bool {
	return catalog.Visible(name) && strings.HasPrefix(name, savedFolder+"/") && documentType(name) != ""
}

// locateSavedReport returns the path and the status of a report that may be served.
func (r *request) locateSavedReport(name string) (string, fs.FileInfo, error) {
	realPath, err := r.folder.Locate(name, isSavedReport)
	if err != nil {
		return "", nil, err
	}

	status, err := os.Stat(realPath)
	if err != nil {
		return "", nil, cannotRead(name)
	}

	return realPath, status, nil
}

// cannotRead stands for an error of the system, which would give away the path of the data folder.
func cannotRead(name string) error { return serverError(fmt.Errorf("%s cannot be read", name)) }

// savedReports returns the newest first. It leaves out what cannot be read, and
// takes a missing folder for an empty one.
func (r *request) savedReports() []savedReport {
	var saved []savedReport

	add := func(name string, _ fs.DirEntry, _ error) error {
		if _, status, err := r.locateSavedReport(name); err == nil {
			saved = append(saved, savedReport{
				Name:     strings.TrimPrefix(name, savedFolder+"/"),
				Href:     r.links.To(name),
				Size:     quantity.Nominal(float64(status.Size()), "B"),
				Made:     r.timestamp(status.ModTime()),
				modified: status.ModTime(),
			})
		}

		return r.ctx.Err()
	}

	_ = fs.WalkDir(os.DirFS(r.Store.Path(".")), savedFolder, add) // it fails only if the request has ended

	slices.SortStableFunc(saved, func(a, b savedReport) int { return b.modified.Compare(a.modified) })

	return saved
}

// serveSavedReport answers /reports/NAME.
func (r *request) serveSavedReport() (response, error) {
	name := savedFolder + "/" + r.name

	realPath, status, err := r.locateSavedReport(name)
	if err != nil {
		return response{}, err
	}

	if status.Size() > maxSavedSize {
		return response{}, serverError(fmt.Errorf("%s is larger than the %d MiB that are served", name, maxSavedSize>>20))
	}

	if err := r.reporting.enter(r.ctx); err != nil {
		return response{}, err
	}
	defer r.reporting.leave()

	content, err := os.ReadFile(realPath)
	if err != nil {
		return response{}, cannotRead(name)
	}

	return documentResponse(name, content), nil
}

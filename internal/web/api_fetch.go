package web

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"mime"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/text/quantity"
	"github.com/rondo-rrd/rondo/rrd"
)

const maxFetchedValues = 2_000_000

// fetchFunctions are the choices of the parameter "cf". The first is the default.
var fetchFunctions = []string{
	"average", "min", "max", "last",
	"hwpredict", "mhwpredict", "devpredict", "seasonal", "devseasonal", "failures",
}

// fetchJSON is read by other programs, so fields may only be added.
type fetchJSON struct {
	File    string          `json:"file"`
	CF      rrd.CF          `json:"cf"`
	Step    int64           `json:"step"`
	Sources []string        `json:"sources"`
	Rows    json.RawMessage `json:"rows"`
}

// apiFetch answers /api/v1/fetch.
func (r *request) apiFetch() (response, error) {
	p := r.params()
	p.allowOnly("file", "from", "to", "cf", "resolution", "format", "scale")

	file := p.text("file")
	if file == "" {
		p.fail(errors.New("name the database, as in file=core1/eth1.rrd"))
	}

	w := p.window()
	cf := rrd.CF(strings.ToUpper(p.choice("cf", fetchFunctions...)))
	resolution := p.duration("resolution", 0)
	format := p.choice("format", "json", "csv")
	scale := p.flag("scale")

	if p.err != nil {
		return response{}, p.err
	}

	entry, err := r.entry(file)
	if err != nil {
		return response{}, err
	}

	if err := r.reporting.enter(r.ctx); err != nil {
		return response{}, err
	}
	defer r.reporting.leave()

	rows, err := r.fetch(entry, rrd.Query{CF: cf, From: w.from, To: w.to, Resolution: resolution})
	if err != nil {
		return response{}, err
	}

	if scale && cf != rrd.Failures { // failures are 0 or 1, in no unit
		scaleRows(rows, entry.Sources)
	}

	if format == "csv" {
		return csvResponse(entry, rows, scale, r.Zone)
	}

	return jsonResponse(fetchJSON{
		File:    entry.Name,
		CF:      cf,
		Step:    int64(rows.Step / time.Second),
		Sources: rows.Names,
		Rows:    encodeRows(rows),
	})
}

// fetch returns rows that have a column for each source of the entry.
func (r *request) fetch(entry *catalog.Entry, query rrd.Query) (*rrd.Series, error) {
	rows, err := r.folder.Fetch(r.ctx, entry.Name, query)

	switch {
	case errors.Is(err, rrd.ErrNoArchive):
		return nil, withStatus(http.StatusBadRequest, err)
	case err != nil:
		return nil, err
	case len(rows.Values) > maxFetchedValues:
		return nil, fmt.Errorf("that is more than %s values; ask for less time or a coarser resolution", quantity.Count(maxFetchedValues))
	case len(rows.Names) != len(entry.Sources):
		return nil, withStatus(http.StatusServiceUnavailable, fmt.Errorf("%s has just been changed; try again", entry.Name))
	}

	return rows, nil
}

// scaleRows converts stored values to the units that the pages show.
func scaleRows(rows *rrd.Series, sources []catalog.Source) {
	for i := range rows.Values {
		rows.Values[i] *= sources[i%len(sources)].Factor
	}
}

// encodeRows writes each row as an object, which Grafana takes as it is:
// [{"time":1800000000,"rx":5,"tx":null}]. No struct has these keys, and a map
// would lose their order, so the JSON is put together here.
func encodeRows(rows *rrd.Series) json.RawMessage {
	keys := make([]string, len(rows.Names))
	for i, name := range rows.Names {
		if name == "time" {
			name = "time_"
		}

		quoted, _ := json.Marshal(name) // text always encodes
		keys[i] = "," + string(quoted) + ":"
	}

	list := []byte("[")
	for row := range rows.Len() {
		if row > 0 {
			list = append(list, ',')
		}

		list = append(list, `{"time":`...)
		list = strconv.AppendInt(list, rows.Time(row).Unix(), 10)

		for i, value := range rows.Row(row) {
			list = append(list, keys[i]...)
			list = appendNumber(list, value, "null")
		}

		list = append(list, '}')
	}

	return append(list, ']')
}

func csvResponse(entry *catalog.Entry, rows *rrd.Series, scaled bool, zone *time.Location) (response, error) {
	var body bytes.Buffer
	table := csv.NewWriter(&body)

	record := []string{"time"}
	for _, source := range entry.Sources {
		record = append(record, csvHeading(source, scaled))
	}

	_ = table.Write(record) // table.Error reports any failure

	for row := range rows.Len() {
		record[0] = rows.Time(row).In(zone).Format(time.RFC3339)
		for i, value := range rows.Row(row) {
			record[1+i] = string(appendNumber(nil, value, ""))
		}

		_ = table.Write(record)
	}

	table.Flush()

	fileName := strings.ReplaceAll(strings.TrimSuffix(entry.Name, ".rrd"), "/", "-") + ".csv"
	disposition := mime.FormatMediaType("attachment", map[string]string{"filename": fileName})

	return response{
		contentType: typeCSV,
		header:      map[string]string{"Content-Disposition": disposition},
		body:        body.Bytes(),
	}, table.Error()
}

func csvHeading(source catalog.Source, scaled bool) string {
	heading := source.Name
	if scaled && source.Unit != "" {
		heading += " (" + source.Unit + ")"
	}

	// A spreadsheet would take a cell that starts with one of these for a formula.
	if strings.IndexAny(heading, "=+-@\t\r") == 0 {
		heading = "'" + heading
	}

	return heading
}

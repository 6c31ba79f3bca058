package web

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"mime"
	"net/http"
	"path"
	"strconv"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/rrd"
)

const maxFetchedValues = 2_000_000

// apiFetch answers /api/v1/fetch.
func (v *visit) apiFetch() (answer reply, err error) {
	query, badQuery := v.fetchQuery()
	format, badFormat := v.choice("format", "json", "csv")
	scale, badScale := v.flag("scale")
	if err := cmp.Or(v.only("file", "from", "to", "cf", "resolution", "format", "scale"), badQuery, badFormat, badScale); err != nil {
		return reply{}, err
	}

	e, _, err := v.entry(v.param("file"))
	if err != nil {
		return reply{}, err
	}

	err = v.reporting.do(v.ctx, func() error {
		rows, err := v.fetch(e, query, scale)
		if err != nil {
			return err
		}

		if format == "csv" {
			answer, err = rowsAsCSV(e, rows, scale, v.Zone)
		} else {
			answer, err = rowsAsJSON(e, rows, query.CF)
		}

		return err
	})

	return answer, err
}

func (v *visit) fetchQuery() (rrd.Query, error) {
	if v.param("file") == "" {
		return rrd.Query{}, errors.New("name the database, as in file=core1/eth1.rrd")
	}

	w, badWindow := v.window()
	cf, badCF := v.choice("cf", "average", "min", "max", "last", "hwpredict", "mhwpredict", "devpredict", "seasonal", "devseasonal", "failures")
	resolution, err := v.duration("resolution", 0)

	return rrd.Query{
		CF:         rrd.CF(strings.ToUpper(cf)),
		From:       w.from,
		To:         w.to,
		Resolution: resolution,
	}, cmp.Or(badWindow, badCF, err)
}

func (v *visit) fetch(e *catalog.Entry, query rrd.Query, scale bool) (*rrd.Series, error) {
	rows, err := v.Folder.Fetch(v.ctx, e.Name, query)
	switch {
	case errors.Is(err, rrd.ErrNoArchive):
		return nil, failure{status: http.StatusBadRequest, error: err}
	case err != nil:
		return nil, err
	case len(rows.Values) > maxFetchedValues:
		return nil, fmt.Errorf("that is more than %s values; ask for less time or a coarser resolution", grouped(maxFetchedValues))
	case len(rows.Names) != len(e.Sources):
		return nil, failure{status: http.StatusServiceUnavailable, error: fmt.Errorf("%s has just been changed; try again", e.Name)}
	}

	if scale && query.CF != rrd.Failures {
		for i := range rows.Values {
			rows.Values[i] *= e.Sources[i%len(e.Sources)].Factor
		}
	}

	return rows, nil
}

// rowsAsJSON gives each row as an object, which Grafana takes as it is.
func rowsAsJSON(e *catalog.Entry, rows *rrd.Series, cf rrd.CF) (reply, error) {
	keys := make([][]byte, len(rows.Names))
	for i, name := range rows.Names {
		if name == "time" {
			name = "time_"
		}
		keys[i], _ = json.Marshal(name) // text always encodes
	}

	list := []byte{'['}
	for row := range rows.Len() {
		list = strconv.AppendInt(append(list, `{"time":`...), rows.Time(row).Unix(), 10)
		for i, x := range rows.Row(row) {
			list = appendNumber(append(append(append(list, ','), keys[i]...), ':'), x, "null")
		}

		list = append(list, "},"...)
	}

	return asJSON(struct {
		File    string          `json:"file"`
		CF      rrd.CF          `json:"cf"`
		Step    int64           `json:"step"`
		Sources []string        `json:"sources"`
		Rows    json.RawMessage `json:"rows"`
	}{
		File:    e.Name,
		CF:      cf,
		Step:    int64(rows.Step / time.Second),
		Sources: rows.Names,
		Rows:    append(bytes.TrimSuffix(list, []byte(",")), ']'),
	})
}

func rowsAsCSV(e *catalog.Entry, rows *rrd.Series, scaled bool, zone *time.Location) (reply, error) {
	var out bytes.Buffer
	table := csv.NewWriter(&out)
	record := []string{"time"}

	for _, source := range e.Sources {
		heading := source.Name
		if scaled && source.Unit != "" {
			heading += " (" + source.Unit + ")"
		}
		if strings.IndexAny(heading, "=+-@\t\r") == 0 {
			heading = "'" + heading // or a spreadsheet would compute it
		}

		record = append(record, heading)
	}

	_ = table.Write(record) // Error has it

	for row := range rows.Len() {
		record[0] = rows.Time(row).In(zone).Format(time.RFC3339)
		for i, x := range rows.Row(row) {
			record[1+i] = string(appendNumber(nil, x, ""))
		}

		_ = table.Write(record)
	}

	table.Flush()
	name := strings.ReplaceAll(strings.TrimSuffix(e.Name, path.Ext(e.Name)), "/", "-") + ".csv"
	header := map[string]string{"Content-Disposition": mime.FormatMediaType("attachment", map[string]string{"filename": name})}

	return reply{kind: documentKind(".csv"), body: out.Bytes(), header: header}, table.Error()
}

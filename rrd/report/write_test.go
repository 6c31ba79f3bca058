package report

import (
	"encoding/base64"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"image/png"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
	"github.com/rondo-rrd/rondo/rrd"
)

// readable returns what a reader of any format sees, on one line.
func (d data) readable(t *testing.T, r *Report, format Format) string {
	text := d.write(r, format)
	if format == PDF {
		d.must(os.WriteFile(d.Path("out.pdf"), []byte(text), 0o600))
		text = testpeer.Run(t, "pdftotext", "-layout", d.Path("out.pdf"), "-")
	}

	return strings.Join(strings.Fields(text), " ")
}

func (d data) csv(r *Report, format Format) [][]string {
	records, err := csv.NewReader(strings.NewReader(d.write(r, format))).ReadAll()
	d.must(err)
	return records
}

func TestEveryFormatAdmitsCoarseRows(t *testing.T) {
	d := newData(t)
	d.port("port.rrd", 300, "5m:1d,1h:9d", october, october+4*day, steady)
	coarse := d.report(Request{Period: between(october, october+4*day), By: ByDay})
	fine := d.report(Request{Period: between(october+3*day, october+4*day), By: ByDay})
	const warning = "Only coarser rows remain for 75.00% of the period (1 Oct 2026 00:00 to 4 Oct 2026 00:00): 1-hour averages"

	for format, want := range map[Format]string{Text: warning, CSV: warning, JSON: warning, HTML: warning, PDF: warning, Samples: coarseMark} {
		if got := d.readable(t, coarse, format); !strings.Contains(got, want) {
			t.Errorf("%s lacks the warning: %.2000s", format, got)
		}

		if strings.Contains(d.readable(t, fine, format), "coarser") {
			t.Errorf("%s warns without cause", format)
		}
	}
}

func TestText(t *testing.T) {
	d := newData(t)
	d.port("port.rrd", 300, "", october, october+2*day, func(i int) (float64, float64) { return 1e6 + map[int]float64{3: nan}[i], float64(100 * i) })
	r := d.report(Request{Period: between(october, october+2*day), By: ByDay, Quota: "100GB", Commit: "10M"})

	want := `Usage of port: 1 Oct to 2 Oct 2026
1 Oct 2026 00:00 to 3 Oct 2026 00:00, UTC

Total                177.47 GB     rx + tx
Over the quota       77.47 GB      177.47% of 100.00 GB
95th percentile      8.000 Mbit/s  of rx, the larger of rx and tx, rank 547 of 575
Over the commitment  none          80.00% of 10.00 Mbit/s
Coverage             99.91%        of the time was measured

Source      Total        Average        Maximum                At           95th        Rank  Coverage
rx      172.50 GB   8.000 Mbit/s   8.000 Mbit/s  1 Oct 2026 00:05   8.000 Mbit/s  547 of 575    99.83%
tx       4.968 GB  230.00 kbit/s  460.00 kbit/s  3 Oct 2026 00:00  437.60 kbit/s  548 of 576      100%

By day
Day                    rx        tx      Total       rx 95th        tx 95th  Coverage
Thu 1 Oct 2026   86.10 GB  1.240 GB   87.34 GB  8.000 Mbit/s  218.40 kbit/s    99.83%
Fri 2 Oct 2026   86.40 GB  3.728 GB   90.13 GB  8.000 Mbit/s  448.80 kbit/s      100%
Whole period    172.50 GB  4.968 GB  177.47 GB  8.000 Mbit/s  437.60 kbit/s    99.91%

Data is missing for 5 minutes, from 1 Oct 2026 00:15 to 1 Oct 2026 00:20. That
time adds nothing to totals, and is left out of averages and ranks.
`

	if got := d.write(r, Text); !strings.HasPrefix(got, want) {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestMembersShowWhatTheyAreRankedBy(t *testing.T) {
	d := newData(t)
	d.listed("a.rrd", []float64{5}, []float64{0})
	d.listed("b.rrd", []float64{4}, []float64{3})
	r := d.report(Request{Files: []string{"a.rrd", "b.rrd"}, Period: between(october, october+300), Method: Sum, Rank: Percentile, Top: 1})

	const want = "Top 1 of 2 members by 95th percentile Name rx tx Total rx 95th tx 95th sum 95th Coverage " +
		"b 1.200 kB 900.00 B 2.100 kB 32.00 bit/s 24.00 bit/s 56.00 bit/s 100%"

	if got := d.readable(t, r, Text); !strings.Contains(got, want) {
		t.Errorf("got %s", got)
	}
}

// A customer with a spreadsheet must arrive at the billed figures.
func TestSamplesReproduceTheBill(t *testing.T) {
	d := newData(t)
	d.port("a.rrd", 300, "", october, october+3*day, bursty(4))
	d.port("b.rrd", 300, "", october, october+3*day, bursty(5))
	r := d.report(Request{Files: []string{"a.rrd", "b.rrd"}, Period: between(october+7, october+3*day), Method: Sum})
	records := d.csv(r, Samples)
	if got := strings.Join(records[0], ","); got != "from,to,seconds,rx (bit/s),tx (bit/s),sum (bit/s),note" {
		t.Fatal(got)
	}

	var rates []float64
	total := 0.0
	for _, record := range records[1:] {
		seconds, _ := strconv.ParseFloat(record[2], 64)
		if rate, err := strconv.ParseFloat(record[5], 64); err == nil {
			rates = append(rates, rate)
			total = total + rate*seconds/8
		}
	}

	slices.Sort(rates)
	near(t, "N", float64(len(rates)), float64(r.Billed.Samples))
	near(t, "the percentile", rates[r.Billed.Rank-1], 8*r.Billed.Percentile)
	near(t, "the total", total, r.Summary[0].Total+r.Summary[1].Total)
}

func TestNamesStayText(t *testing.T) {
	d := newData(t)
	const name = "=1+1;@x<b>\x1b[2J😀.rrd"

	d.listed(name, []float64{-5}, []float64{1})
	d.listed("b.rrd", []float64{1}, []float64{1})
	r := d.report(Request{Files: []string{name, "b.rrd"}, Period: between(october, october+300), Title: "+Zürich <script>😀", Unit: "-<i>"})

	for _, record := range slices.Concat(d.csv(r, CSV), d.csv(r, Samples)) {
		for _, cell := range strings.Split(strings.Join(record, ";"), ";") {
			if _, err := strconv.ParseFloat(cell, 64); err != nil && cell != "" && strings.ContainsAny(cell[:1], "=+-@") {
				t.Errorf("the cell %q is a formula", cell)
			}
		}
	}

	if got := d.write(r, HTML); regexp.MustCompile(`<(script|b|i)>`).MatchString(got) || !strings.Contains(got, "&lt;script&gt;") {
		t.Error("markup got into the page")
	}

	if got := d.write(r, Text); strings.Contains(got, "\x1b") {
		t.Errorf("an escape got into %q", got)
	}

	if got := d.readable(t, r, PDF); !strings.Contains(got, "+Zürich <script>") {
		t.Errorf("the PDF says %s", got)
	}
}

func TestPageHoldsItsCharts(t *testing.T) {
	d := newData(t)
	d.port("port.rrd", 300, "", october, october+3*day, bursty(6))
	page := d.write(d.report(Request{Period: between(october, october+3*day)}), HTML)

	images := regexp.MustCompile(`(?:src|href)="([^"]*)"`).FindAllStringSubmatch(page, -1)
	if len(images) != 2 {
		t.Fatalf("%d addresses", len(images))
	}

	for _, image := range images {
		encoded := strings.TrimPrefix(image[1], "data:image/png;base64,")
		picture, err := png.Decode(base64.NewDecoder(base64.StdEncoding, strings.NewReader(encoded)))
		if err != nil || picture.Bounds().Dx() != chartZoom*chartWidth {
			t.Errorf("%.40s: %v", image[1], err)
		}
	}
}

func TestPDFPutsTheDaysAfterTheCharts(t *testing.T) {
	d := newData(t)
	d.port("port.rrd", 300, "", october, october+31*day, bursty(6))

	pages := strings.SplitAfter(d.readable(t, d.report(Request{Period: between(october, october+31*day), By: ByDay}), PDF), "Page 1")
	if len(pages) != 2 || !strings.Contains(pages[0], "Rate in 5-minute samples") || !strings.Contains(pages[1], "Thu 1 Oct 2026") {
		t.Errorf("got %q", pages)
	}
}

func TestOddReportsStillWrite(t *testing.T) {
	d := newData(t)
	d.listed("port.rrd", []float64{1e300, -1e300, 0, 1e-300}, []float64{nan, nan, nan, nan})
	var many []rrd.Source

	for i := range 9 {
		many = append(many, rrd.Source{Name: fmt.Sprint("a_long_source_name", i), Type: rrd.Gauge})
	}

	d.create("many.rrd", 300, "5m:1d", october, many...)

	for name, request := range map[string]Request{
		"huge":       {Period: between(october, october+1200), Method: SampleMax, Quota: "0", Commit: "0"},
		"one second": {Period: between(october+900, october+901), By: ByMonth, Sources: []string{"rx"}},
		"no data":    {Period: between(october-400*day, october-day), By: ByMonth, Method: Sum, Sample: 24 * time.Hour},
		"many":       {Period: between(october, october+day), By: ByHour, Files: []string{"many.rrd"}, Now: time.Unix(october+9000, 0)},
	} {
		r := d.report(request)
		for _, format := range []Format{Text, CSV, Samples, PDF} {
			if got := d.readable(t, r, format); strings.Contains(got, "NaN") || strings.Contains(got, "Inf") || strings.Contains(got, "%!") {
				t.Errorf("%s as %s: %.1000s", name, format, got)
			}
		}

		if !json.Valid([]byte(d.write(r, JSON))) || !strings.HasSuffix(strings.TrimSpace(d.write(r, HTML)), "</html>") {
			t.Errorf("%s: the JSON or the page is broken", name)
		}
	}
}

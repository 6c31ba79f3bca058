package main

import (
	"errors"
	"fmt"

	"github.com/rondo-rrd/rondo/internal/store/journal"
	"github.com/rondo-rrd/rondo/internal/web"
)

// showStore adds the health of the journalled store to the pages.
func showStore(options *web.Options, health func() journal.Health) {
	options.Health = append(options.Health, func() error {
		if problem := health().Problem; problem != "" {
			return errors.New("samples cannot be stored safely: " + problem)
		}
		return nil
	})

	options.Metrics = append(options.Metrics, func(m *web.Metrics) { storeMetrics(m, health()) })
	options.Tables = append(options.Tables, func() web.Table { return storeTable(health()) })
}

func storeTable(h journal.Health) web.Table {
	row := []string{
		fmt.Sprint(h.Accepted),
		fmt.Sprint(h.Written),
		fmt.Sprint(h.LeftOut),
		fmt.Sprint(h.Queued),
		fmt.Sprint(h.Troubled),
	}

	return web.Table{
		Title: "Store",
		Head:  []string{"Samples accepted", "Written to files", "Left out", "Files waiting", "Files in trouble"},
		Rows:  [][]string{row},
	}
}

func storeMetrics(m *web.Metrics, h journal.Health) {
	m.Bool("store_writable", "Whether the journal can be written.", h.Problem == "")
	m.Counter("store_samples_accepted_total", "Samples that were acknowledged.", float64(h.Accepted))
	m.Counter("store_samples_written_total", "Samples that have reached their files.", float64(h.Written))
	m.Counter("store_samples_left_out_total", "Acknowledged samples that a changed or lost file did not get.", float64(h.LeftOut))
	m.Counter("store_file_writes_total", "Writes of databases.", float64(h.Writes))
	m.Counter("store_journal_bytes_total", "Bytes appended to the journal.", float64(h.JournalBytes))
	m.Gauge("store_pending_bytes", "Bytes of samples that wait to be written.", float64(h.PendingBytes))
	m.Gauge("store_files_queued", "Databases that wait to be written.", float64(h.Queued))
	m.Gauge("store_files_troubled", "Databases that cannot be written.", float64(h.Troubled))
}

package report

import "math"

// seamJoin adds to a fine curve what only a coarser archive still holds.
//
// Say the five-minute rows reach back to 00:30, which is the seam. The hourly rows
// up to 00:00 are taken whole. The one from 00:00 to 01:00 gives its first half.
//
// After the seam, unknown time stays unknown: a coarse row that covers it is
// merely the average of the time around it. The exception is a row that is
// known although nothing under it is. That proves that the finer archive never
// had this time, as when it has been lengthened.
type seamJoin struct {
	fine, coarse  curve
	seam          int64
	neverNegative bool // the source is a counter, or has a minimum of zero or more
}

func (j seamJoin) curve() curve {
	// With nothing finer to go by, as for the first archive, all rows count whole.
	allBeforeSeam := len(j.coarse) == 0 || j.coarse[len(j.coarse)-1].to <= j.seam
	if len(j.fine) == 0 && allBeforeSeam {
		return j.coarse
	}

	var joined curve
	fineLeft := j.fine

	for i, row := range j.coarse {
		under := j.fine.during(row.span)

		missing := row.span
		if len(under) > 0 {
			missing.to = under[0].from
		}
		if !j.countsAfterSeam(i) {
			missing.to = min(missing.to, j.seam)
		}

		if missing.seconds() == 0 {
			continue
		}

		for len(fineLeft) > 0 && fineLeft[0].from < missing.from {
			joined = append(joined, fineLeft[0])
			fineLeft = fineLeft[1:]
		}

		joined = append(joined, piece{span: missing, rate: j.missingRate(row, missing, under), width: row.width})
	}

	if joined == nil {
		return j.fine
	}

	return append(joined, fineLeft...)
}

// countsAfterSeam reports whether a coarse row is in a stretch that the finer
// archive never had. Such a stretch may end inside the next row, and may begin
// inside the row that has the seam.
func (j seamJoin) countsAfterSeam(index int) bool {
	row := j.coarse[index]

	neverFine := func(i int) bool {
		if i < 0 || i >= len(j.coarse) {
			return false
		}

		other := j.coarse[i]
		touches := other.to >= row.from && other.from <= row.to

		return touches && other.from >= j.seam && len(j.fine.during(other.span)) == 0
	}

	if neverFine(index-1) || neverFine(index) {
		return true
	}

	return row.from < j.seam && neverFine(index+1)
}

// missingRate returns the rate over the part of a row that finer rows lack: what
// the row holds, less what they hold. Prorating the row instead would count a
// burst under it one and a half times, or half.
func (j seamJoin) missingRate(row piece, missing span, under curve) float64 {
	const rounding = 1e-13 // the relative error of a row's own average

	// The excess is what the fine rows would hold at the row's rate, less what they do hold.
	total, known := under.integrate(row.span)
	excess := row.rate*float64(known) - total

	if math.Abs(excess) <= rounding*math.Abs(total) {
		return row.rate
	}

	rate := row.rate + excess/float64(missing.seconds())

	// If the two archives disagree, the fine rows can hold more than the whole row.
	// A negative rate would then take measured traffic off the bill.
	if j.neverNegative {
		return max(0, rate)
	}

	return rate
}

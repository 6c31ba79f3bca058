package report

import "math"

// underlay adds to a fine curve what only a coarser archive still holds. The
// finer archives reach back to seam.
//
// After the seam, unknown time stays unknown: a coarse row that covers it is
// merely the average of the time around it. The exception is a row that is
// known although nothing under it is. That proves that the finer archive never
// had this time, as when it has been lengthened.
func underlay(fine, coarse curve, seam int64, neverNegative bool) curve {
	if len(fine) == 0 && (len(coarse) == 0 || coarse[len(coarse)-1].to <= seam) {
		return coarse
	}

	orphan := func(i int, neighbour piece) bool {
		return i >= 0 && i < len(coarse) && coarse[i].to >= neighbour.from && coarse[i].from <= neighbour.to &&
			coarse[i].from >= seam && len(fine.during(coarse[i].span)) == 0
	}

	var joined curve
	rest := fine
	for i, row := range coarse {
		under := fine.during(row.span)
		missing := row.span
		if len(under) > 0 {
			missing.to = under[0].from
		}
		if !orphan(i-1, row) && !orphan(i, row) && (row.from >= seam || !orphan(i+1, row)) {
			missing.to = min(missing.to, seam)
		}
		if missing.seconds() == 0 {
			continue
		}

		for len(rest) > 0 && rest[0].from < missing.from {
			joined = append(joined, rest[0])
			rest = rest[1:]
		}

		joined = append(joined, piece{
			span:  missing,
			rate:  remainder(row, missing, under, neverNegative),
			width: row.width,
		})
	}

	if joined == nil {
		return fine
	}

	return append(joined, rest...)
}

// remainder returns the rate over the part of a row that finer rows lack: what
// the row holds, less what they hold. Prorating the row instead would count a
// burst under it one and a half times, or half.
func remainder(row piece, missing span, under curve, neverNegative bool) float64 {
	total, known := under.integrate(row.span)
	excess := row.rate*float64(known) - total
	if math.Abs(excess) <= 1e-13*math.Abs(total) { // no more than the row's own rounding
		return row.rate
	}

	rate := row.rate + excess/float64(missing.seconds())
	if neverNegative {
		return max(0, rate) // the row hid unknown time
	}

	return rate
}

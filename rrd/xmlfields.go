package rrd

// xmlField ties an element of a dump to a field, for both directions.
type xmlField struct {
	name  string
	field any // *float64, *int64 or *int
}

func (f xmlField) get() any {
	switch field := f.field.(type) {
	case *float64:
		return *field
	case *int64:
		return *field
	}

	return *f.field.(*int)
}

func (a *archive) xmlParameters(version int) []xmlField {
	link := xmlField{name: "dependent_rra_idx", field: &a.link}
	switch {
	case a.cf.forecasts():
		return []xmlField{{"hw_alpha", &a.alpha}, {"hw_beta", &a.beta}, link}
	case a.cf.seasonal():
		fields := []xmlField{{"seasonal_gamma", &a.gamma}, {"seasonal_smooth_idx", &a.smoothingRow}}
		if version >= smoothingVersion {
			fields = append(fields, xmlField{name: "smoothing_window", field: &a.smoothing})
		}

		return append(fields, link)
	case a.cf == Failures:
		return []xmlField{
			{"delta_pos", &a.deltaPos}, {"delta_neg", &a.deltaNeg},
			{"window_len", &a.window}, {"failure_threshold", &a.threshold}, link,
		}
	case a.cf == DevPredict:
		return []xmlField{link}
	}

	return []xmlField{{"xff", &a.xff}}
}

func (a *archive) xmlState(c *cell) []xmlField {
	fields := []xmlField{{"primary_value", &c.firstRow}, {"secondary_value", &c.laterRows}}
	switch {
	case a.cf.forecasts():
		return append(fields, []xmlField{
			{"intercept", &c.intercept}, {"last_intercept", &c.lastIntercept},
			{"slope", &c.slope}, {"last_slope", &c.lastSlope},
			{"nan_count", &c.gap}, {"last_nan_count", &c.lastGap},
		}...)
	case a.cf.seasonal():
		return append(fields, []xmlField{{"seasonal", &c.seasonal}, {"last_seasonal", &c.lastSeasonal}, {"init_flag", &c.cycles}}...)
	case a.cf.plain():
		return append(fields, []xmlField{{"value", &c.running}, {"unknown_datapoints", &c.unknownSteps}}...)
	}

	return fields
}

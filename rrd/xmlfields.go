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

// xmlParameters returns the elements of an archive's <params>.
func (a *archive) xmlParameters(version int) []xmlField {
	var fields []xmlField
	add := func(name string, field any) {
		fields = append(fields, xmlField{name: name, field: field})
	}

	switch {
	case a.cf.forecasts():
		add("hw_alpha", &a.alpha)
		add("hw_beta", &a.beta)
	case a.cf.seasonal():
		add("seasonal_gamma", &a.gamma)
		add("seasonal_smooth_idx", &a.smoothingRow)

		if version >= smoothingVersion {
			add("smoothing_window", &a.smoothing)
		}
	case a.cf == Failures:
		add("delta_pos", &a.deltaPos)
		add("delta_neg", &a.deltaNeg)
		add("window_len", &a.window)
		add("failure_threshold", &a.threshold)
	case a.cf != DevPredict:
		add("xff", &a.xff)
		return fields
	}

	add("dependent_rra_idx", &a.link)

	return fields
}

// xmlState returns the elements of one <ds> in an archive's <cdp_prep>.
func (a *archive) xmlState(c *cell) []xmlField {
	var fields []xmlField
	add := func(name string, field any) {
		fields = append(fields, xmlField{name: name, field: field})
	}

	add("primary_value", &c.firstRow)
	add("secondary_value", &c.laterRows)

	switch {
	case a.cf.forecasts():
		add("intercept", &c.intercept)
		add("last_intercept", &c.lastIntercept)
		add("slope", &c.slope)
		add("last_slope", &c.lastSlope)
		add("nan_count", &c.gap)
		add("last_nan_count", &c.lastGap)
	case a.cf.seasonal():
		add("seasonal", &c.seasonal)
		add("last_seasonal", &c.lastSeasonal)
		add("init_flag", &c.cycles)
	case a.cf.plain():
		add("value", &c.running)
		add("unknown_datapoints", &c.unknownSteps)
	}

	return fields
}

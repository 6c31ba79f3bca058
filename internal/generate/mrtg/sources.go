package mrtg

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rondo-rrd/rondo/collectors/snmp"
	"github.com/rondo-rrd/rondo/internal/generate/luatext"
)

// sources is where a target's two values come from, as the Lua for the options
// of monitor.values. What a target does not need is empty.
type sources struct {
	device  string
	values  [directions]luatext.Fields // the objects to poll, if they are stored as they are
	compute [directions]string         // or the functions that give the values
	inputs  luatext.Fields             // what those functions are given
	read    string                     // the function that runs commands
}

// resolvedTerm is a term with the way to poll its device, unless it is a command.
type resolvedTerm struct {
	term
	config snmp.Config
}

// sources translates the Target line.
func (tr *translation) sources() (s sources, err error) {
	isCounter := tr.kind == "COUNTER" || tr.kind == "DERIVE"

	f, err := parseFormula(tr.take("target"), isCounter)
	if err != nil {
		return s, err
	}

	terms := make([]resolvedTerm, len(f.terms))
	for i, text := range f.terms {
		terms[i], err = tr.resolveTerm(text)
		if err != nil {
			return s, err
		}
	}

	// The first device is the monitor's own. Inputs from others name theirs.
	onDevice := func(r resolvedTerm) bool { return r.command == "" }
	if at := slices.IndexFunc(terms, onDevice); at >= 0 {
		s.device = tr.devices.name(terms[at].config)
	}

	if scale := tr.logScale(); scale != 1 {
		f.lua = "(" + f.lua + ") * " + luatext.Number(scale)
	}

	if f.lua == "$1" {
		tr.storeDirectly(&s, terms[0])
		return s, nil
	}

	if tr.kind == "ABSOLUTE" || (tr.kind != "GAUGE" && !f.linear) {
		tr.notes.add(tr.at("target"),
			"the arithmetic is done on rates, where MRTG did it on the readings; check the result")
	}

	tr.storeComputed(&s, f, terms)

	return s, nil
}

func (tr *translation) resolveTerm(text string) (r resolvedTerm, err error) {
	r.term, err = parseTerm(text, tr.mib)
	if err != nil || r.command != "" {
		return r, err
	}

	r.config, err = tr.snmpConfig(tr.target, r.address)
	if err != nil {
		return r, err
	}

	only32Bits := tr.yes("nohc") || r.config.Version == "1"
	if !only32Bits {
		r.objects[0].prefer64Bits()
		r.objects[1].prefer64Bits()
	}

	if r.reversed {
		r.objects[0], r.objects[1] = r.objects[1], r.objects[0]
	}

	return r, nil
}

// fields returns the options of a value or an input that polls o.
func (o object) fields() (f luatext.Fields) {
	f.Text("oid", o.oid)
	f.Text("fallback", o.fallback)
	f.Code("port", o.port)

	if o.method != "" {
		f = append(f, o.method)
	}

	return f
}

// readFunction wraps the statements that run has returned, if there are any.
func readFunction(statements string) string {
	if statements == "" {
		return ""
	}
	return "function()\n  local r = {}\n" + statements + "  return r\nend"
}

// storeDirectly stores a lone term's readings as they are.
func (tr *translation) storeDirectly(s *sources, r resolvedTerm) {
	if r.command != "" {
		s.read = readFunction(tr.run(r.term, sourceNames))
		return
	}

	for i, o := range r.objects {
		s.values[i] = o.fields()
		if o.constant != "" {
			s.compute[i] = "function() return " + o.constant + " end"
		}
	}
}

// storeComputed makes each term two inputs, in1 and out1 for the first, and
// computes the values from those. So each counter has a rate of its own, and one
// that wraps or is reset does not spoil the sum.
func (tr *translation) storeComputed(s *sources, f formula, terms []resolvedTerm) {
	var statements string
	var replacements [2][]string // what stands for each term, for strings.NewReplacer
	for n, r := range terms {
		names := [2]string{fmt.Sprint("in", n+1), fmt.Sprint("out", n+1)}
		if r.command != "" {
			statements += tr.run(r.term, names)
		}

		for i, o := range r.objects {
			lua := o.constant
			if lua == "" {
				lua = "v." + names[i]
				s.inputs.Code(names[i], tr.input(s, r, o).Line())
			}

			// "$12" must come before "$1".
			replacements[i] = append([]string{fmt.Sprint("$", n+1), lua}, replacements[i]...)
		}
	}

	s.read = readFunction(statements)

	for i := range replacements {
		s.compute[i] = "function(v) return " + strings.NewReplacer(replacements[i]...).Replace(f.lua) + " end"
	}
}

// input returns the options of one input.
func (tr *translation) input(s *sources, r resolvedTerm, o object) luatext.Fields {
	fields := o.fields()
	if r.command == "" {
		if device := tr.devices.name(r.config); device != s.device {
			fields.Code("device", device)
		}
	}

	fields.Text("type", tr.kind)

	return fields
}

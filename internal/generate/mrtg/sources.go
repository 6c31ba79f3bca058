package mrtg

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rondo-rrd/rondo/collectors/snmp"
	"github.com/rondo-rrd/rondo/internal/generate/luatext"
)

// sources is where a target's two values come from, in Lua.
type sources struct {
	device  string
	values  [2]luatext.Fields
	compute [2]string
	inputs  luatext.Fields
	hook    string
}

// reach is a term with the way to its device.
type reach struct {
	term
	config snmp.Config
}

func (x *translation) sources() (s sources, err error) {
	f, err := parseFormula(x.take("target"), x.kind == "COUNTER" || x.kind == "DERIVE")
	if err != nil {
		return s, err
	}

	terms := make([]reach, len(f.terms))
	for i, text := range f.terms {
		terms[i], err = x.reach(text)
		if err != nil {
			return s, err
		}
	}

	if at := slices.IndexFunc(terms, func(r reach) bool { return r.command == "" }); at >= 0 {
		s.device = x.devices.name(terms[at].config)
	}

	if scale := x.logScale(); scale != 1 {
		f.lua = "(" + f.lua + ") * " + luatext.Number(scale)
		x.notes.add(x.at("options"), "rates are stored per minute or hour, as in MRTG's log, so a report's totals of them need dividing by 60 or 3600")
	}

	if f.lua == "$1" {
		s.direct(terms[0])
		return s, nil
	}

	if x.kind == "ABSOLUTE" || (x.kind != "GAUGE" && !f.linear) {
		x.notes.add(x.at("target"), "the arithmetic is done on rates, where MRTG did it on the readings; check the result")
	}

	x.computed(&s, f, terms)

	return s, nil
}

func (x *translation) reach(text string) (r reach, err error) {
	r.term, err = parseTerm(text, x.mib)
	if err != nil || r.command != "" {
		return r, err
	}

	r.config, err = x.access(x.target, r.address)
	if err != nil {
		return r, err
	}

	if noHC := x.yes("nohc"); !noHC && r.config.Version != "1" {
		r.objects[0].widen()
		r.objects[1].widen()
	}

	if r.reversed {
		r.objects[0], r.objects[1] = r.objects[1], r.objects[0]
	}

	return r, nil
}

func (o object) fields() (f luatext.Fields) {
	f.Text("oid", o.oid)
	f.Text("fallback", o.fallback)
	f.Code("port", o.port)

	if o.method != "" {
		f = append(f, o.method)
	}

	return f
}

// run returns the statement that puts a command's two values into the table r.
func (t term) run(names [2]string) string {
	if t.reversed {
		names[0], names[1] = names[1], names[0]
	}
	return fmt.Sprintf("  r.%s, r.%s = exec.mrtg{ shell = %s }\n", names[0], names[1], luatext.Quote(t.command))
}

func readHook(statements string) string {
	if statements == "" {
		return ""
	}
	return "function()\n  local r = {}\n" + statements + "  return r\nend"
}

// direct stores a lone term's readings as they are.
func (s *sources) direct(r reach) {
	if r.command != "" {
		s.hook = readHook(r.run(sourceNames))
		return
	}

	for i, o := range r.objects {
		s.values[i] = o.fields()
		if o.constant != "" {
			s.compute[i] = "function() return " + o.constant + " end"
		}
	}
}

// computed makes each term two inputs, so that each counter is followed by itself.
func (x *translation) computed(s *sources, f formula, terms []reach) {
	var statements string
	var uses [2][]string // what stands for each term, for strings.NewReplacer
	for n, r := range terms {
		names := [2]string{fmt.Sprint("in", n+1), fmt.Sprint("out", n+1)}
		if r.command != "" {
			statements += r.run(names)
		}

		for i, o := range r.objects {
			use := o.constant
			if use == "" {
				use = "v." + names[i]
				s.inputs.Code(names[i], x.input(s, r, o).Line())
			}

			// "$12" must come before "$1".
			uses[i] = append([]string{fmt.Sprint("$", n+1), use}, uses[i]...)
		}
	}

	s.hook = readHook(statements)

	for i := range uses {
		s.compute[i] = "function(v) return " + strings.NewReplacer(uses[i]...).Replace(f.lua) + " end"
	}
}

func (x *translation) input(s *sources, r reach, o object) luatext.Fields {
	fields := o.fields()
	if r.command == "" {
		if device := x.devices.name(r.config); device != s.device {
			fields.Code("device", device)
		}
	}

	fields.Text("type", x.kind)

	return fields
}

package snmp

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

// MIB gives names to OIDs. A nil *MIB has the built-in names: the system,
// interface, IP, TCP, UDP, host resources, UPS, sensor and UCD objects in
// common use. A MIB never changes, and so is safe for concurrent use.
type MIB struct {
	inModule map[qualifiedName]definition // with the names that a module imports
	byName   map[string][]definition      // without those, in the order of loading
	modules  map[string]bool
}

type qualifiedName struct {
	module string
	name   string
}

// newMIB indexes definitions. Where a module has two for a name, the first stays.
func newMIB(all []definition) *MIB {
	m := &MIB{
		inModule: make(map[qualifiedName]definition, len(all)),
		byName:   make(map[string][]definition, len(all)),
		modules:  map[string]bool{},
	}

	for _, d := range all {
		key := qualifiedName{module: d.module, name: d.name}
		m.modules[d.module] = true

		if earlier, taken := m.inModule[key]; taken && earlier.importedFrom == "" {
			continue
		}

		m.inModule[key] = d

		if d.importedFrom == "" {
			m.byName[d.name] = append(m.byName[d.name], d)
		}
	}

	return m
}

// Resolve returns the numbers, without a leading dot, of an OID such as
// "ifDescr.3", "IF-MIB::ifDescr" or ".1.3.6.1". A name without a module is the
// built-in one, or else the first that was loaded.
func (m *MIB) Resolve(oid string) (string, error) {
	text := strings.TrimPrefix(strings.TrimSpace(oid), ".")

	startsWithName := text != "" && !isDigit(rune(text[0]))
	if startsWithName {
		name, _, _ := strings.Cut(text, ".")
		root, err := m.lookUp(name)
		if err != nil {
			return "", err
		}

		text = root + text[len(name):]
	}

	if !isOID(text) {
		return "", fmt.Errorf(`%q is not an OID: use numbers such as "1.3.6.1.2.1.1.5.0", `+
			`or a name and numbers such as "sysName.0"`, oid)
	}

	return text, nil
}

// lookUp returns the OID of "name" or "MODULE::name".
func (m *MIB) lookUp(text string) (string, error) {
	if m == nil {
		m = &MIB{}
	}

	colon := strings.LastIndexByte(text, ':')
	name := text[colon+1:]
	module := strings.ToUpper(strings.TrimRight(text[:colon+1], ":"))

	if oid, ok := builtIn()[name]; ok && (module == "" || isStandardModule(module)) {
		return oid, nil
	}

	if candidates := m.byName[name]; module == "" && len(candidates) > 0 {
		return m.oidOf(candidates[0])
	}

	if d, ok := m.inModule[qualifiedName{module: module, name: name}]; ok {
		return m.oidOf(d)
	}

	if d, ok := m.underOtherModuleName(module, name); ok {
		return m.oidOf(d)
	}

	return "", m.unknownName(module, name)
}

func (m *MIB) unknownName(module, name string) error {
	if module != "" && !m.modules[module] && !isStandardModule(module) {
		advice := "give the OID in numbers"
		if len(m.byName[name]) > 0 || builtIn()[name] != "" {
			advice = fmt.Sprintf("write just %q if you mean another module's object of that name", name)
		}

		return fmt.Errorf("the module %s is not loaded; load its MIB file, or %s", module, advice)
	}

	if others := m.byName[name]; len(others) > 0 || builtIn()[name] != "" {
		return fmt.Errorf("the module %s has no object %q, though another module has", module, name)
	}

	known := slices.AppendSeq(slices.Collect(maps.Keys(builtIn())), maps.Keys(m.byName))
	slices.Sort(known)

	if hint := suggest.Hint(name, known); hint != "" {
		return fmt.Errorf("unknown object %q%s", name, hint)
	}

	return fmt.Errorf("unknown object %q; load its MIB file, or give the OID in numbers", name)
}

// oidOf follows the parents of a definition up to the root.
func (m *MIB) oidOf(d definition) (string, error) {
	name := d.name
	arcs := ""

	// The bound ends a circle of parents. Each arc may take a step for its import too.
	for range 2 * maxArcs {
		arcs = d.arcs + arcs
		if d.parent == "" && d.importedFrom == "" {
			return strings.TrimPrefix(arcs, "."), nil
		}

		var err error
		d, err = m.above(d)
		if err != nil {
			return "", fmt.Errorf("%s lies below %w", name, err)
		}
	}

	return "", fmt.Errorf("%s lies below a circle of names, to which no loaded MIB gives an OID", name)
}

// above returns the definition that d builds on: its parent, or for an import the
// original. An error starts with the name of that definition.
func (m *MIB) above(d definition) (definition, error) {
	if d.importedFrom != "" {
		return m.imported(d.importedFrom, d.name)
	}

	if parent, ok := m.inModule[qualifiedName{module: d.module, name: d.parent}]; ok {
		return parent, nil
	}

	// The file does not say where the parent is from, which is a common fault.
	if oid, ok := builtIn()[d.parent]; ok {
		return definition{arcs: oid}, nil
	}

	candidates := m.byName[d.parent]
	if len(candidates) == 0 {
		return definition{}, fmt.Errorf("%s, which no loaded MIB defines; load that file too", d.parent)
	}

	return candidates[0], nil
}

// rootNames are the names near the top of the tree of OIDs.
var rootNames = strings.Fields("iso org dod internet mgmt mib-2 transmission experimental private enterprises snmpModules")

// imported returns the definition of a name that is imported from a module. Another
// vendor's object of that name will not do: many vendors have one called "products".
func (m *MIB) imported(module, name string) (definition, error) {
	oid, isBuiltIn := builtIn()[name]
	if isBuiltIn && isStandardModule(module) {
		return definition{arcs: oid}, nil
	}

	if d, ok := m.inModule[qualifiedName{module: module, name: name}]; ok {
		return d, nil
	}

	// These mean the same everywhere, however a file spells their module.
	if slices.Contains(rootNames, name) {
		return definition{arcs: oid}, nil
	}

	if d, ok := m.underOtherModuleName(module, name); ok {
		return d, nil
	}

	if d, ok := m.ofSameVendor(module, name); ok {
		return d, nil
	}

	return definition{}, fmt.Errorf("%s of %s, which no loaded MIB defines; load that file too", name, module)
}

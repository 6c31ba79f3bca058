package snmp

// One module goes by several names. Vendors ship CISCO-SMI also as CISCO-SMI-V1SMI,
// rename their modules and misspell them, and RMON-MIB was once RFC1271-MIB. This
// file finds the object that is meant, but never one of another vendor.

import (
	"regexp"
	"slices"
	"strings"
)

// moduleNoise matches the parts of a module's name that do not tell it from others.
var moduleNoise = regexp.MustCompile(`(?:MIBS?|SMI(?:V[12])?|\bV[12](?:SMI)?)\b|[^A-Z0-9]`)

// stemOf returns "ACMEFAN" for ACME-FAN-MIB, ACME_FAN and ACME-FAN-MIB-V1SMI.
func stemOf(module string) string {
	return moduleNoise.ReplaceAllString(module, "")
}

// vendorOf returns "ACME" for ACME-FAN-MIB.
func vendorOf(module string) string {
	first, _, _ := strings.Cut(strings.TrimPrefix(module, "OLD-"), "-")
	return first
}

// namesStandard reports whether a module, however it is spelled, is a standard one.
func namesStandard(module string) bool {
	stem := stemOf(module)
	sameStem := func(standard string) bool { return stemOf(standard) == stem }

	// The stems of MIB-II and MIB-2 are only their numbers.
	return strings.HasPrefix(stem, "RFC") || stem == "II" || stem == "2" || slices.ContainsFunc(standardModules, sameStem)
}

// underOtherModuleName finds an object of a module that is not loaded under this name.
func (m *MIB) underOtherModuleName(module, name string) (definition, bool) {
	if module == "" || (m.modules[module] && !namesStandard(module)) {
		return definition{}, false
	}

	if oid, ok := builtIn()[name]; ok && namesStandard(module) {
		return definition{arcs: oid}, true
	}

	// The standards keep such names as "etherStatsOctets" unique, and name a root such
	// as "rmon" after its module. Other plain words, such as "alarm", vendors use too.
	isCompound := name != strings.ToLower(name)

	return m.onlyDefinition(name, func(other string) bool {
		isUnique := isCompound || strings.EqualFold(name, stemOf(module)) || strings.EqualFold(name, stemOf(other))
		unnamed := stemOf(other) == "" // its file lacks the line that names it
		renamed := strings.HasPrefix(module, "RFC") || strings.HasPrefix(other, "RFC")
		bothStandard := namesStandard(module) && namesStandard(other)

		return unnamed || bothStandard || stemOf(other) == stemOf(module) || (renamed && isUnique)
	})
}

// ofSameVendor finds a parent that its vendor has moved to another module. The name of
// that module shows the vendor, or that of the object does, as in "ciscoMgmt".
func (m *MIB) ofSameVendor(module, name string) (definition, bool) {
	vendor := vendorOf(module)
	namedAfterVendor := len(vendor) > 1 && strings.HasPrefix(strings.ToUpper(name), vendor)

	return m.onlyDefinition(name, func(other string) bool {
		return namedAfterVendor || other == "" || vendorOf(other) == vendor
	})
}

// onlyDefinition returns the definition of a name in the modules that fit. If they
// disagree, there is none.
func (m *MIB) onlyDefinition(name string, fits func(module string) bool) (found definition, ok bool) {
	for _, d := range m.byName[name] {
		switch {
		case !fits(d.module):
		case !ok:
			found = d
			ok = true
		case d.parent != found.parent || d.arcs != found.arcs:
			return definition{}, false
		}
	}

	return found, ok
}

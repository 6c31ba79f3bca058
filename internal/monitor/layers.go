package monitor

import "slices"

// markLayers finds the rows that are layers of another port. A router may list
// "Gi0/1" as Ethernet and again as its MPLS layer, which counts some of the same
// traffic. Layers have the port's name and another type.
func markLayers(ports []*listedPort) {
	byName := map[string][]*listedPort{}

	for _, p := range ports {
		if (p.Name != "" || p.Descr != "") && !p.Loopback() {
			byName[p.Label()] = append(byName[p.Label()], p)
		}
	}

	for _, namesakes := range byName {
		// Of equals, MaxFunc returns the first, which has the lowest index.
		main := slices.MaxFunc(namesakes, func(a, b *listedPort) int { return a.rank() - b.rank() })

		sameType := filter(namesakes, func(p *listedPort) bool { return p.Type == main.Type })
		if len(sameType) > 1 {
			continue // the name is that of a kind of port, such as "Ethernet"
		}

		for _, p := range namesakes {
			if p != main && p.mayBeLayerOf(main.Port) {
				p.layerOf = main
			}
		}
	}
}

// rank is highest for the layer that best stands for a port. Each quality
// outweighs all those after it.
func (p *listedPort) rank() int {
	hasDatabase := p.file != nil && p.file.Path != ""
	qualities := []bool{p.allowed, p.Physical() && p.Counted(), hasDatabase, p.Counted(), p.active(), p.Physical()}
	rank := 0

	for _, quality := range qualities {
		rank *= 2
		if quality {
			rank++
		}
	}

	return rank
}

// mayBeLayerOf is false for a row that is plainly other hardware.
func (p Port) mayBeLayerOf(main Port) bool {
	otherAddress := p.MAC != "" && main.MAC != "" && p.MAC != main.MAC
	bothAreSockets := p.Physical() && main.Physical() && p.Counted() == main.Counted()

	return !otherAddress && !bothAreSockets
}

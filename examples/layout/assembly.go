package main

// assembly is what is to be laid out. Lengths are in millimetres.
type assembly struct {
	width, height float64 // inside the housing, whose lower left corner is the origin
	clearance     float64 // between any two parts, and between a part and a wall
	parts         []*part
	spacings      []spacing
	wires         []wire
	sockets       []socket
	hatches       []hatch
}

// part is a rigid shape, described about its own origin.
type part struct {
	name    string
	outline polygon
	// blocks together cover the outline. Only the specialists use them.
	blocks []block
}

// block is a rectangle whose sides lie along its part's axes.
type block struct{ left, bottom, right, top float64 }

func (b block) centre() point { return point{b.left + b.right, b.bottom + b.top}.times(0.5) }
func (b block) half() point   { return point{b.right - b.left, b.top - b.bottom}.times(0.5) }

func (b block) outline() polygon {
	return polygon{{b.left, b.bottom}, {b.right, b.bottom}, {b.right, b.top}, {b.left, b.top}}
}

// spacing is the least distance between the outlines of two parts, as for one that is hot.
type spacing struct {
	a, b     *part
	distance float64
}

// wire joins two terminals, over the top of whatever lies between them.
type wire struct {
	from, to terminal
	longest  float64 // zero for no limit
}

type terminal struct {
	part *part
	at   point
}

// socket is a face of a part that must lie along the bottom wall, within reach of a plug.
type socket struct {
	part  *part
	face  [2]point
	reach float64
}

// hatch is a face of a part that looks along its x axis. No other part may stand in front of it,
// so that the part can slide out through a wall.
type hatch struct {
	part           *part
	x, bottom, top float64
}

// controller is the drive unit of a small robot.
func controller() *assembly {
	battery, motor, processor := box("battery", 52, 28), box("motor", 34, 26), box("processor", 26, 26)
	converter, driver, radio := box("converter", 24, 18), box("driver", 20, 14), box("radio", 22, 14)
	compass, fuse, usb, jack := box("compass", 14, 12), box("fuse", 18, 8), box("usb", 14, 10), box("jack", 12, 16)
	heatsink := &part{ // a U
		name:    "heatsink",
		outline: polygon{{-20, -12}, {20, -12}, {20, 12}, {13, 12}, {13, -5}, {-13, -5}, {-13, 12}, {-20, 12}},
		blocks:  []block{{-20, -12, 20, -5}, {13, -12, 20, 12}, {-20, -12, -13, 12}},
	}
	gearbox := &part{ // an L
		name:    "gearbox",
		outline: polygon{{-16, -16}, {22, -16}, {22, -4}, {-4, -4}, {-4, 20}, {-16, 20}},
		blocks:  []block{{-16, -16, 22, -4}, {-16, -16, -4, 20}},
	}
	antenna := &part{ // a T
		name:    "antenna",
		outline: polygon{{-4, -12}, {4, -12}, {4, 2}, {18, 2}, {18, 9}, {-18, 9}, {-18, 2}, {-4, 2}},
		blocks:  []block{{-18, 2, 18, 9}, {-4, -12, 4, 9}},
	}
	return &assembly{
		width: 150, height: 100, clearance: 1,
		parts: []*part{battery, motor, processor, converter, driver, radio, compass, fuse, usb, jack, heatsink, gearbox, antenna},
		spacings: []spacing{
			{battery, heatsink, 20}, {battery, converter, 10}, {compass, heatsink, 15}, {antenna, battery, 10},
		},
		wires: []wire{
			{from: jack.at(0, 6), to: fuse.at(-7, 0)},
			{from: fuse.at(7, 0), to: battery.at(-23, 0)},
			{from: battery.at(-23, 8), to: converter.at(-10, 0)},
			{from: converter.at(10, 4), to: processor.at(-11, 0)},
			{from: converter.at(10, -4), to: driver.at(-8, 4)},
			{from: driver.at(8, 4), to: motor.at(-14, 0)},
			{from: driver.at(0, -5), to: heatsink.at(0, -7), longest: 15},
			{from: motor.at(14, 0), to: gearbox.at(-7, -7), longest: 20},
			{from: processor.at(0, -11), to: usb.at(0, 3), longest: 40},
			{from: processor.at(11, 6), to: compass.at(-5, 0)},
			{from: processor.at(0, 11), to: radio.at(-9, 0)},
			{from: processor.at(11, -6), to: driver.at(0, 5)},
			{from: radio.at(9, 0), to: antenna.at(0, -10), longest: 15},
		},
		sockets: []socket{{usb, [2]point{{-7, -5}, {7, -5}}, 1.5}, {jack, [2]point{{-6, -8}, {6, -8}}, 1.5}},
		hatches: []hatch{{battery, 26, -14, 14}, {fuse, 9, -4, 4}},
	}
}

func (p *part) at(x, y float64) terminal { return terminal{p, point{x, y}} }

func box(name string, width, height float64) *part {
	b := block{-width / 2, -height / 2, width / 2, height / 2}
	return &part{name, b.outline(), []block{b}}
}

// corridor is the strip in front of a hatch, long enough to leave the housing from anywhere.
func (a *assembly) corridor(h hatch) block {
	return block{h.x, h.bottom, h.x + point{a.width, a.height}.length(), h.top}
}

package rewrite

// body rewrites function bodies, one after another.
type body struct {
	*module
	out       writer    // the instructions, short of the meter's
	locals    int       // with the parameters
	calls     int       // direct and indirect
	blocks    []block   // those that are open, the function's own first
	stretches []stretch // the function's, then each loop's
	height    int       // of the operand stack
	shape     shape
}

type block struct {
	stretch int // the one that its code belongs to
	loops   int // how many it is in, itself included
	base    int // the height of the operand stack below it
	Type
}

// stretch is the code that one charge pays for: a function or a loop, without the loops inside it.
type stretch struct {
	at         int // where in out the charge goes
	weight     int
	parameters bool // the loop takes values from the stack
}

func (b *body) rewrite(section *reader) {
	r := section.part()
	index := len(b.imported) + b.code.count
	if index >= len(b.functions) {
		r.damaged("it has code for more functions than it declares")
		return
	}
	t := b.types[b.functions[index]]
	b.out, b.calls, b.height, b.shape = b.out[:0], 0, 0, shape{}
	b.blocks = append(b.blocks[:0], block{Type: Type{Results: t.Results}})
	b.stretches = append(b.stretches[:0], stretch{})

	locals := b.readLocals(&r, len(t.Parameters))
	for len(b.blocks) > 0 && r.ok() {
		b.instruction(&r)
	}
	r.finish()
	b.addEffort(&r, index)
	if !r.ok() {
		return
	}

	if b.calls > 0 {
		locals.next().put(1, I32) // stackLeft
	}
	w := make(writer, 0, len(b.out)+64*len(b.stretches))
	w.unsigned(uint32(locals.count))
	w.put(locals.writer...)
	b.meterEntry(&w)
	done := 0
	for _, loop := range b.stretches[1:] {
		w.put(b.out[done:loop.at]...)
		b.meterLoop(&w, loop)
		done = loop.at
	}
	w.put(b.out[done:]...)
	b.code.next().sized(w)
}

func (b *body) readLocals(r *reader, parameters int) (groups list) {
	total := int64(parameters)
	for range r.count(maxLocals, "groups of locals") {
		n := r.unsigned()
		total += int64(n)
		r.within(total, maxLocals, "locals in one function")
		w := groups.next()
		w.unsigned(n)
		w.put(valueType(r))
	}
	b.locals = int(min(total, maxLocals))
	return groups
}

func (b *body) innermost() block { return b.blocks[len(b.blocks)-1] }

func (b *body) weigh(weight int) { b.stretches[b.innermost().stretch].weight += weight }

func (b *body) weight() (total int) {
	for _, s := range b.stretches {
		total += s.weight
	}
	return total
}

func (b *body) instruction(r *reader) {
	w := &b.out
	opcode := r.byte()
	b.weigh(1)
	b.push(stackEffect(opcode))
	b.shape.instructions++
	switch opcode {
	case opUnreachable, opNop, opDrop, opSelect, opRefIsNull:
		w.put(opcode)
	case opBlock, opLoop, opIf, opElse, opEnd, opBr, opBrIf, opBrTable, opReturn:
		b.control(r, opcode)
	case opCall, opCallIndirect:
		b.call(r, opcode)
	case opSelectTyped:
		if r.unsigned() != 1 {
			r.damaged("select must have one type")
		}
		w.put(opcode, 1, valueType(r))
	case opLocalGet, opLocalSet, opLocalTee:
		w.op(opcode, r.index(b.locals, "local"))
	case opGlobalGet, opGlobalSet:
		i := r.index(len(b.globals), "global")
		if r.ok() && b.globals[i].missing > 0 {
			callHost(w, b.globals[i].missing-1, "")
			w.put(opDrop)
			b.shape.calls++
		}
		w.op(opcode, i)
	case opTableGet, opTableSet:
		w.op(opcode, r.index(len(b.tables), "table"))
		b.shape.checks++
	case opMemorySize, opMemoryGrow:
		memoryIndex(r)
		w.put(opcode, 0)
		if opcode == opMemoryGrow {
			b.weigh(growWeight)
			b.shape.calls++
		}
	case opI32Const, opI64Const, opF32Const, opF64Const, opRefNull:
		copyConstant(r, w, opcode)
	case opRefFunc:
		w.op(opGlobalGet, b.reference(b.function(r)))
		r.within(int64(len(b.references)), maxGlobals, "functions named by ref.func")
	case opBulk:
		b.bulk(r)
	case opVector:
		b.vector(r)
	default:
		b.other(r, opcode)
	}
}

func (b *body) other(r *reader, opcode byte) {
	b.out.put(opcode)
	switch {
	case opcode >= opFirstNumeric && opcode <= opLastNumeric:
		if canTrap(opcode) {
			b.shape.checks++
		}
	case opcode >= opFirstAccess && opcode <= opLastAccess:
		b.access(r)
	case featureOf(opcode) != "":
		r.unsupported(featureOf(opcode))
	default:
		r.damaged("%#x is not an instruction", opcode)
	}
}

func (b *body) control(r *reader, opcode byte) {
	w := &b.out
	at, exits := len(*w), opcode == opReturn
	w.put(opcode)
	switch opcode {
	case opBlock, opLoop, opIf:
		b.open(r, opcode)
	case opElse:
		b.height = b.innermost().base + len(b.innermost().Parameters)
	case opEnd:
		b.height = b.innermost().base + len(b.innermost().Results)
		b.blocks = b.blocks[:len(b.blocks)-1]
		exits = len(b.blocks) == 0
	case opBr, opBrIf:
		exits = b.label(r)
		b.shape.edges++
	case opBrTable:
		n := r.count(maxTargets, "targets in one br_table")
		w.unsigned(uint32(n))
		for range n + 1 {
			exits = b.label(r) || exits
		}
		b.shape.edges += 1 + float64(n)/4 // a table's edges cost less, having no block to fall into
	}
	if exits {
		b.meterExit(at)
	}
}

// label copies a branch's target, and reports whether that is the way out of the function.
func (b *body) label(r *reader) bool {
	depth := r.index(len(b.blocks), "label")
	b.out.unsigned(depth)
	target := len(b.blocks) - 1 - int(depth)
	b.shape.values += b.blocks[target].width()
	return target == 0
}

func (b *body) open(r *reader, opcode byte) {
	opened := b.innermost()
	opened.Type = Type{}
	t := r.signed(33)
	switch {
	case t >= int64(len(b.types)) || t < -0x40:
		r.damaged("there is no type %d", t)
	case t >= 0:
		opened.Type = b.types[t]
	case byte(t)&0x7f != noResult:
		opened.Results = string([]byte{checkType(r, byte(t)&0x7f)})
	}
	opened.base = max(0, b.height-len(opened.Parameters))
	b.out.signed(t)
	if opcode == opLoop {
		opened.loops++
		opened.stretch = len(b.stretches)
		b.stretches = append(b.stretches, stretch{at: len(b.out), parameters: opened.Parameters != ""})
		r.within(int64(opened.loops), maxLoopDepth, "loops inside one another")
		b.shape.loops = max(b.shape.loops, opened.loops)
		b.shape.edges += 2 // the meter's
		b.shape.calls++
	}
	b.blocks = append(b.blocks, opened)
	r.within(int64(len(b.blocks)), maxBlockDepth, "blocks inside one another")
	b.shape.edges++
	b.shape.values += opened.width()
}

func (b *body) call(r *reader, opcode byte) {
	b.beforeCall()
	var t uint32
	if opcode == opCall {
		function := b.function(r)
		b.out.op(opCall, function)
		t = b.functions[function-1]
	} else {
		t = r.index(len(b.types), "type")
		b.out.op(opCallIndirect, t)
		b.out.unsigned(r.index(len(b.tables), "table"))
		b.shape.checks += 3
	}
	b.shape.calls++
	b.shape.values += b.types[t].width()
	b.push(len(b.types[t].Results) - len(b.types[t].Parameters))
}

// access copies the alignment and offset of a load or store.
func (b *body) access(r *reader) {
	alignment := r.unsigned()
	if alignment >= 1<<6 { // the flag for a memory's index
		r.unsupported(featureMemories)
	}
	b.out.unsigned(alignment)
	b.out.unsigned(r.unsigned())
	b.shape.checks++
}

func (b *body) bulk(r *reader) {
	w := &b.out
	operation := r.unsigned()
	b.push(bulkEffect(operation))
	table := func() { w.unsigned(r.index(len(b.tables), "table")) }
	switch operation {
	case bulkMemoryCopy, bulkMemoryFill:
		helper := helperFill
		if memoryIndex(r); operation == bulkMemoryCopy {
			helper = helperCopy
			memoryIndex(r)
		}
		if !b.HasMemory {
			r.damaged("there is no memory")
		}
		b.callHelper(w, helper)
		b.weigh(callWeight)
		b.shape.calls++
		return
	case bulkMemoryInit, bulkTableInit, bulkTableCopy, bulkTableGrow, bulkTableFill:
		b.callHelper(w, helperCharge) // the length is the last operand of each
		b.weigh(growWeight)
		b.shape.calls += 2
		b.shape.edges += 4
	}
	w.op(opBulk, operation)
	switch operation {
	case bulkMemoryInit:
		w.unsigned(r.unsigned())
		memoryIndex(r)
		w.put(0)
	case bulkDataDrop, bulkElementDrop:
		w.unsigned(r.unsigned())
	case bulkTableInit:
		w.unsigned(r.unsigned())
		table()
	case bulkTableCopy:
		table()
		table()
	case bulkTableGrow, bulkTableSize, bulkTableFill:
		table()
	default:
		if operation > bulkTableFill {
			r.unsupported("wide arithmetic or another recent instruction")
		}
	}
}

func (b *body) vector(r *reader) {
	w := &b.out
	operation := r.unsigned()
	w.op(opVector, operation)
	b.push(vectorEffect(operation))
	switch {
	case operation <= vectorLastAccess || operation == vectorLoad32Zero || operation == vectorLoad64Zero:
		b.access(r)
	case operation == vectorConst || operation == vectorShuffle:
		w.put(r.bytes(16)...)
	case operation >= vectorFirstLane && operation <= vectorLastLane:
		w.put(r.byte())
	case operation >= vectorFirstLaneAccess && operation <= vectorLastLaneAccess:
		b.access(r)
		w.put(r.byte())
	case operation > vectorLast:
		r.unsupported("relaxed SIMD")
	}
}

func (t Type) width() float64 { return float64(len(t.Parameters) + len(t.Results)) }

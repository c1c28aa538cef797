package rewrite

import (
	"errors"
	"fmt"
	"slices"
)

// module is a file on its way from the old form to the new.
type module struct {
	Module

	types      []Type
	functions  []uint32 // the type of each, imported ones first
	imported   []int    // for each imported function, its place in Imports
	globals    []global
	mutable    int // how many of them
	tables     []table
	memory     writer // its limits
	unlinked   bool   // it imports its memory by the name that object files use
	start      writer
	dataCount  writer
	entries    int64             // of element segments
	references map[uint32]uint32 // a function that code refers to -> the added global that holds it
	effort     effort

	// Sections in their new form, short of what write adds.
	globalSection, exports, elements, code, data list
}

type global struct {
	imported bool
	// missing is one more than the global's place in Imports, if the sandbox has no value for it.
	missing int
}

type table struct {
	kind     byte
	min, max uint32
}

// sectionOrder lists the sections in the order in which they must come.
func sectionOrder() []byte {
	return []byte{
		sectionType, sectionImport, sectionFunction, sectionTable, sectionMemory, sectionTag, sectionGlobal,
		sectionExport, sectionStart, sectionElement, sectionDataCount, sectionCode, sectionData,
	}
}

func (m *module) read(r *reader) {
	allowed := sectionOrder()
	for r.left() > 0 {
		id := r.byte()
		section := r.part()
		if id == sectionCustom {
			// A finished module may keep this section too.
			if section.name() == "linking" && (m.unlinked || len(m.Exports) == 0) {
				r.fail(errors.New("it is an object file, not a finished module; link it (leave out -c)"))
			}
			continue
		}
		place := slices.Index(allowed, id)
		if place < 0 {
			section.damaged("section %d is unknown or out of order", id)
			return
		}
		allowed = allowed[place+1:]
		m.readSection(id, &section)
		section.finish()
	}
	if defined := len(m.functions) - len(m.imported); m.code.count != defined {
		r.damaged("it declares %d functions and has code for %d", defined, m.code.count)
	}
	m.checkEffort(r)
}

func (m *module) readSection(id byte, r *reader) {
	each := func(limit int64, what string, read func(*reader)) {
		for n := r.count(limit, what); n > 0 && r.ok(); n-- {
			read(r)
		}
	}
	switch id {
	case sectionType:
		each(maxTypes, "types", m.readType)
	case sectionImport:
		each(maxImports, "imports", m.readImport)
	case sectionFunction:
		each(maxFunctions, "functions", m.readFunction)
	case sectionTable:
		each(maxTables, "tables", m.readTable)
	case sectionMemory:
		each(maxTables, "memories", m.readMemory)
	case sectionTag:
		r.unsupported(featureExceptions)
	case sectionGlobal:
		each(maxGlobals, "globals", m.readGlobal)
	case sectionExport:
		each(maxExports, "exports", m.readExport)
	case sectionStart:
		m.start.unsigned(m.function(r))
	case sectionElement:
		each(maxSegments, "element segments", m.readElements)
	case sectionDataCount:
		count := r.unsigned()
		r.within(int64(count), maxSegments, "data segments")
		m.dataCount.unsigned(count)
	case sectionCode:
		each(maxFunctions, "function bodies", (&body{module: m}).rewrite)
	case sectionData:
		each(maxSegments, "data segments", m.readData)
	}
}

// function reads a function's index and returns its new one, which follows the host function.
func (m *module) function(r *reader) uint32 { return r.index(len(m.functions), "function") + 1 }

func valueType(r *reader) byte { return checkType(r, r.byte()) }

func checkType(r *reader, t byte) byte {
	switch {
	case typeName(t) != "":
	case t == 0x69 || t == 0x74:
		r.unsupported(featureExceptions)
	case t >= 0x63 && t <= 0x73:
		r.unsupported(featureGC)
	default:
		r.damaged("%#x is not a type", t)
	}
	return t
}

func referenceType(r *reader) byte {
	t := valueType(r)
	if t != funcref && t != externref {
		r.damaged("%s is not a reference type", typeName(t))
	}
	return t
}

func (m *module) readType(r *reader) {
	switch form := r.byte(); form {
	case 0x60:
	case 0x4e, 0x4f, 0x50, 0x5e, 0x5f:
		r.unsupported(featureGC)
	default:
		r.damaged("%#x does not start a function type", form)
	}
	types := func(what string) string {
		list := r.bytes(r.count(maxParameters, what))
		for _, t := range list {
			checkType(r, t)
		}
		return string(list)
	}
	m.types = append(m.types, Type{types("parameters in one function"), types("results of one function")})
}

func (m *module) readImport(r *reader) {
	entry := Import{Module: r.name(), Name: r.name()}
	switch kind := r.byte(); kind {
	case kindFunction:
		if m.readFunction(r); r.ok() {
			entry.Type = m.types[m.functions[len(m.functions)-1]]
			m.imported = append(m.imported, len(m.Imports))
			m.Imports = append(m.Imports, entry)
		}
	case kindTable:
		m.readTable(r)
	case kindMemory:
		m.readMemory(r)
		m.unlinked = entry.Name == "__linear_memory"
	case kindGlobal:
		w := m.globalSection.next()
		t := m.globalType(r, w)
		zero(w, t)
		w.put(opEnd)
		g := global{imported: true}
		// A relocatable library asks where its data and functions go. Alone in an instance, zero is right.
		if t != I32 || entry.Name != "__memory_base" && entry.Name != "__table_base" {
			m.Imports = append(m.Imports, entry)
			g.missing = len(m.Imports)
		}
		m.globals = append(m.globals, g)
	case kindTag:
		r.unsupported(featureExceptions)
	default:
		r.damaged("%#x is not a kind of import", kind)
	}
}

func zero(w *writer, t byte) {
	switch t {
	case I32:
		w.put(opI32Const, 0)
	case I64:
		w.put(opI64Const, 0)
	case F32:
		w.put(opF32Const, 0, 0, 0, 0)
	case F64:
		w.put(opF64Const, 0, 0, 0, 0, 0, 0, 0, 0)
	case v128:
		w.put(opVector, vectorConst)
		w.put(make([]byte, 16)...)
	default:
		w.put(opRefNull, t)
	}
}

func (m *module) readFunction(r *reader) {
	m.functions = append(m.functions, r.index(len(m.types), "type"))
}

// limits reads the least and greatest size of a memory or table.
func limits(r *reader, ceiling uint32) (least, most uint32) {
	switch flags := r.byte(); {
	case flags > 7:
		r.damaged("%#x does not start a pair of limits", flags)
	case flags&4 != 0:
		r.unsupported(featureMemory64)
	case flags&2 != 0:
		r.unsupported(featureThreads)
	case flags == 1:
		least, most = r.unsigned(), r.unsigned()
		if least > most {
			r.damaged("a least size is above the greatest")
		}
		return least, min(most, ceiling)
	}
	return r.unsigned(), ceiling
}

func (m *module) readTable(r *reader) {
	t := table{kind: referenceType(r)}
	t.min, t.max = limits(r, maxEntries)
	m.tables = append(m.tables, t)
	r.within(int64(len(m.tables)), maxTables, "tables")
	r.within(m.tableEntries(), maxEntries, "table entries")
}

func (m *module) tableEntries() (total int64) {
	for _, t := range m.tables {
		total += int64(t.min)
	}
	return total
}

func (m *module) readMemory(r *reader) {
	if m.HasMemory {
		r.unsupported(featureMemories)
	}
	least, most := limits(r, MaxPages)
	r.within(int64(least), MaxPages, "pages of memory")
	m.HasMemory, m.MemoryPages = true, least
	m.memory.put(1)
	m.memory.unsigned(least)
	m.memory.unsigned(most)
}

func (m *module) globalType(r *reader, w *writer) byte {
	t, mutable := valueType(r), r.byte()
	if mutable > 1 {
		r.damaged("a global is neither constant nor mutable")
	}
	m.mutable += int(mutable)
	w.put(t, mutable)
	return t
}

func (m *module) readGlobal(r *reader) {
	w := m.globalSection.next()
	m.globalType(r, w)
	m.constantExpression(r, w)
	m.globals = append(m.globals, global{})
}

func (m *module) constantExpression(r *reader, w *writer) {
	const extended = "extended constant expressions"
	switch opcode := r.byte(); opcode {
	case opI32Const, opI64Const, opF32Const, opF64Const, opRefNull:
		copyConstant(r, w, opcode)
	case opRefFunc:
		w.op(opRefFunc, m.function(r))
	case opVector:
		if r.unsigned() != vectorConst {
			r.damaged("an initial value is not a constant")
		}
		w.put(opVector, vectorConst)
		w.put(r.bytes(16)...)
	case opGlobalGet:
		switch i := r.index(len(m.globals), "global"); {
		case !r.ok():
		case !m.globals[i].imported:
			r.unsupported(extended)
		case m.globals[i].missing > 0:
			entry := m.Imports[m.globals[i].missing-1]
			r.fail(fmt.Errorf("it cannot start without the imported global %.80q, which the sandbox does not offer; link it statically",
				entry.Module+"."+entry.Name))
		}
		w.constant(0)
	default:
		r.damaged("an initial value is not a constant")
	}
	if r.byte() != opEnd {
		r.unsupported(extended)
	}
	w.put(opEnd)
}

func copyConstant(r *reader, w *writer, opcode byte) {
	w.put(opcode)
	switch opcode {
	case opI32Const:
		w.signed(r.signed(32))
	case opI64Const:
		w.signed(r.signed(64))
	case opF32Const:
		w.put(r.bytes(4)...)
	case opF64Const:
		w.put(r.bytes(8)...)
	case opRefNull:
		w.put(referenceType(r))
	}
}

// readExport keeps functions only: the host reaches the memory without an export.
func (m *module) readExport(r *reader) {
	name, kind := r.name(), r.byte()
	if kind != kindFunction {
		r.unsigned()
		return
	}
	index := m.function(r)
	if name == StackExport {
		r.fail(fmt.Errorf("it exports %q, a name that the sandbox keeps for itself", name))
	}
	if !r.ok() {
		return
	}
	m.Exports = append(m.Exports, Export{name, m.types[m.functions[index-1]]})
	w := m.exports.next()
	w.sized([]byte(name))
	w.op(kindFunction, index)
}

func (m *module) readElements(r *reader) {
	const passive, explicit, expressions = 1, 2, 4 // the bits of a segment's flags
	w := m.elements.next()
	flags := r.unsigned()
	if flags > passive|explicit|expressions {
		r.damaged("%d is not a kind of element segment", flags)
	}
	w.unsigned(flags)
	if flags&passive == 0 {
		if flags&explicit != 0 {
			w.unsigned(r.index(len(m.tables), "table"))
		}
		m.constantExpression(r, w)
	}
	switch {
	case flags&(passive|explicit) == 0:
	case flags&expressions != 0:
		w.put(referenceType(r))
	default:
		w.put(byte(r.index(1, "kind of element")))
	}
	n := r.count(maxEntries, "elements")
	m.entries += int64(n)
	r.within(m.entries, maxEntries, "elements")
	w.unsigned(uint32(n))
	for ; n > 0 && r.ok(); n-- {
		if flags&expressions != 0 {
			m.constantExpression(r, w)
		} else {
			w.unsigned(m.function(r))
		}
	}
}

func (m *module) readData(r *reader) {
	const active, passive, explicit = 0, 1, 2
	w := m.data.next()
	switch flags := r.index(explicit+1, "kind of data segment"); flags {
	case passive:
		w.put(passive)
	case explicit:
		memoryIndex(r)
		fallthrough
	default:
		w.put(active)
		m.constantExpression(r, w)
	}
	w.sized(r.bytes(r.count(MaxFileSize, "bytes of data")))
}

func memoryIndex(r *reader) {
	if r.unsigned() != 0 {
		r.unsupported(featureMemories)
	}
}

package lua51

import (
	"reflect"
	"unsafe"

	lua "github.com/yuin/gopher-lua"
)

// This file reads the few unexported fields of gopher-lua that it offers no other
// way to. Each is found by name and checked for its type when
// the program starts, so a version of gopher-lua that differs fails every test.

var (
	tableItemsField = findField[[]lua.LValue](reflect.TypeFor[lua.LTable](), "array")
	tableKeysField  = findField[[]lua.LValue](reflect.TypeFor[lua.LTable](), "keys")

	registryField, registryType = findPointer(reflect.TypeFor[lua.LState](), "reg")
	registersField              = findField[[]lua.LValue](registryType, "array")

	currentFrameField, frameType = findPointer(reflect.TypeFor[lua.LState](), "currentFrame")
	parentField, _               = findPointer(frameType, "Parent")
	frameIndexField              = findField[int](frameType, "Idx")
	frameFunctionField           = findField[*lua.LFunction](frameType, "Fn")
	framePCField                 = findField[int](frameType, "Pc")
	frameBaseField               = findField[int](frameType, "LocalBase")
	frameTailCallsField          = findField[int](frameType, "TailCall")
)

// offset is where a struct has a field of type T.
type offset[T any] uintptr

func (o offset[T]) in(object unsafe.Pointer) T { return *(*T)(unsafe.Add(object, o)) }

func findField[T any](owner reflect.Type, name string) offset[T] {
	found, ok := owner.FieldByName(name)
	if !ok || found.Type != reflect.TypeFor[T]() {
		panic("gopher-lua has changed: " + owner.Name() + "." + name)
	}

	return offset[T](found.Offset)
}

// findPointer finds a field that points to an unexported type, and returns that too.
func findPointer(owner reflect.Type, name string) (offset[unsafe.Pointer], reflect.Type) {
	found, ok := owner.FieldByName(name)
	if !ok || found.Type.Kind() != reflect.Pointer {
		panic("gopher-lua has changed: " + owner.Name() + "." + name)
	}

	return offset[unsafe.Pointer](found.Offset), found.Type.Elem()
}

// listPart returns the slice in which an ordinary table has its items from 1 on.
func listPart(table *lua.LTable) []lua.LValue { return tableItemsField.in(unsafe.Pointer(table)) }

// hashKeys returns all other keys that an ordinary table has ever had.
func hashKeys(table *lua.LTable) []lua.LValue { return tableKeysField.in(unsafe.Pointer(table)) }

// registers returns a thread's stack of values. Those not in use may be Go's nil.
func registers(L *lua.LState) []lua.LValue {
	return registersField.in(registryField.in(unsafe.Pointer(L)))
}

// frame is gopher-lua's record of a call in progress.
type frame struct{ pointer unsafe.Pointer }

func currentFrame(L *lua.LState) frame { return frame{currentFrameField.in(unsafe.Pointer(L))} }

func (f frame) exists() bool { return f.pointer != nil }

// parent returns the frame of the caller, if that is on the same thread.
func (f frame) parent() frame { return frame{parentField.in(f.pointer)} }

// depth returns how many frames of the thread are below this one.
func (f frame) depth() int { return frameIndexField.in(f.pointer) }

func (f frame) function() *lua.LFunction { return frameFunctionField.in(f.pointer) }

// instruction returns the index of the one that a Lua function is at.
func (f frame) instruction() int { return max(0, framePCField.in(f.pointer)-1) }

// base returns the index of the first local variable among the thread's registers.
func (f frame) base() int { return frameBaseField.in(f.pointer) }

// tailCalls returns how many calls have been replaced, one after the other, by this one.
func (f frame) tailCalls() int { return frameTailCallsField.in(f.pointer) }

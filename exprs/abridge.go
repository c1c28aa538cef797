package exprs

// AbridgedHessian is for a function whose Hessian is too dense to compile, as that of the square of
// a sum of thousands of variables is. It returns what [Function.HessianPattern] and [Function.Hessian]
// would be without the products of such sums' gradients. Its time and memory are proportional to
// the function's size.
//
// For any other function hessian is nil, and the whole Hessian is affordable.
func (f *Function) AbridgedHessian() (pattern [][2]int, hessian func(x, hessian, scratch []float64)) {
	return f.tape.AbridgedHessian()
}

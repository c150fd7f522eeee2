; Triple deutsch: a model is a start from which a claim fails
; answer: unsat

; the classical part of the precondition
(declare-fun i.f0 () Int)
(declare-fun i.f1 () Int)
(assert (and (not (<= i.f0 (- 1))) (<= i.f0 1) (not (<= i.f1 (- 1))) (<= i.f1 1)))

; the rest implies wp, negated; its quantum atoms have been evaluated exactly
(define-fun $1 () Bool (= (mod (+ i.f0 i.f1) 2) 0))
(define-fun $2 () Bool (= (mod (+ i.f0 i.f1) 2) 1))
(assert (not (or (not (and (not (<= i.f0 (- 1))) (<= i.f0 1) (not (<= i.f1 (- 1))) (<= i.f1 1))) (ite (= i.f0 1) (ite (= i.f1 1) $1 $2) (ite (= i.f1 1) $2 $1)))))
(check-sat)

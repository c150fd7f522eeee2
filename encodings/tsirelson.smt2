; An initial distribution that meets `requires` and breaks the claim
; answer: unsat

; the left side, where Pr((u + v) % 2 == x * y) <= (2 + sqrt(2))/4 fails at the end
(declare-fun |r.Pr((u + v) % 2 == x * y) at the end| () Real)
(declare-fun r.left@0 () Real)
(assert (= |r.Pr((u + v) % 2 == x * y) at the end| r.left@0))

; the right side, where Pr((u + v) % 2 == x * y) <= (2 + sqrt(2))/4 fails at the end
(declare-fun r.sqrt@2 () Real)
(declare-fun r.right@0 () Real)
(assert (= (* (/ 1.0 4.0) r.sqrt@2) (+ r.right@0 (- (/ 1.0 2.0)))))

; Pr((u + v) % 2 == x * y) <= (2 + sqrt(2))/4 fails at the end
(assert (not (<= r.left@0 r.right@0)))

; the operator of this combination is positive semidefinite
(assert (<= |r.Pr((u + v) % 2 == x * y) at the end| (+ (* (/ 1.0 4.0) r.sqrt@2) (/ 1.0 2.0))))

; what is known of a constant or function
(assert (and (<= 0.0 (+ r.sqrt@2 (- (/ 379625059.0 268435456.0)))) (<= r.sqrt@2 (/ 379625065.0 268435456.0))))

; what is known of a constant or function
(assert (= (* r.sqrt@2 r.sqrt@2) 2.0))
(check-sat)

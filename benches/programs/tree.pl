% The twin of tree.tfl.
insert(leaf, K, node(K, leaf, leaf)).
insert(node(J, L, R), K, New) :-
    (   K < J -> New = node(J, M, R), insert(L, K, M)
    ;   K > J -> New = node(J, L, M), insert(R, K, M)
    ;   New = node(J, L, R)
    ).
fill(0, T, T) :- !.
fill(N, T, U) :- K is N * 677 mod 1009, insert(T, K, V), M is N - 1, fill(M, V, U).
size(leaf, 0).
size(node(_, L, R), N) :- size(L, A), size(R, B), N is A + B + 1.
work(N) :- fill(1500, leaf, T), size(T, N).

round(_).
round(N) :- N > 1, M is N - 1, round(M).
one :- work(_), !.
bench(Rounds, _) :- round(Rounds), one, fail.
bench(_, Answer) :- work(Answer), !.

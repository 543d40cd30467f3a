"""Transit assignment by optimal strategies (Spiess and Florian 1989).

At each stop, passengers have a set of attractive lines, and board the first bus of any of them. The
sets are those that make the expected time to the destination least. Trips are between zones, so
they may begin and end with a walk, and may have a walk at each transfer. They ride through any
call at which a line's boarding rules let no one on, or no one off.

Two algorithms find the strategies, and share no code. `fast` has the one that searches use.
`label_setting` is the paper's own, which checks their results.

Where two ways are equally quick, both algorithms choose alike, so that their loads agree. People
walk all the way before they ride, and stay aboard before they alight. Once off the bus, they walk
to their destination before they change, and change on the spot before they walk to another stop. Of
two stops to walk to, they take the one that the network lists first.
"""

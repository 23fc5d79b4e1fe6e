"""The algorithms of Mukherjee, Gupta and Sreenivas (2016), made fast with results unchanged."""

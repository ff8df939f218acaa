family: none

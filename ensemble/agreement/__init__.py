"""Training sets from the agreement of taggers (Albogamy and Ramsay 2016), and their students."""

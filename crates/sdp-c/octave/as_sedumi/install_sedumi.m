function install_sedumi(varargin)
%INSTALL_SEDUMI  Is here because YALMIP looks for this file to find SeDuMi.
  disp('sedumi is kronsdp here, and there is nothing to install.');
end
